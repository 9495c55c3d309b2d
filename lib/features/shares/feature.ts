import { and, eq, sql } from "drizzle-orm";
import { z } from "zod";
import type { Grant } from "../../authorization/model/names.ts";
import { isLeftOut, isOn, livingOrgs } from "../../authorization/tuples/end-grants-in-org.ts";
import { rowsInOrg } from "../../authorization/tuples/withdraw-grants.ts";
import type { Context } from "../../platform/context/context.ts";
import { defineFeature } from "../../platform/feature/feature.ts";
import { eventShape, forVerbs } from "../../platform/operations/event-shape.ts";
import * as operations from "./operations.ts";
import { linksInReview } from "./review.ts";
import { revokeSharesWhere, Share, shareGrants, toShare, useShare, verifyShareToken } from "./shares.ts";
import { shares } from "./tables.ts";

export const shareLinks = defineFeature({
  name: "shares",
  area: "authorization",
  events: {
    ...forVerbs(
      "authz.share",
      ["create", "consume", "revoke"],
      eventShape("shr", { relation: z.string(), object_type: z.string(), object_id: z.string() }),
    ),
  },
  operations: [operations],
  meta: () => ({ capabilities: ["shares"] }),
  resources: { Share },
  tables: { shares },
  grants: [shares],
  review: linksInReview,
  bearer: {
    kind: "share",
    pattern: /^shr_/,
    async verify(context, { token }) {
      const share = await verifyShareToken(context, { token, consume: false });
      async function allowsAny(asking: Context, questions: Grant[]): Promise<boolean> {
        const allowed = questions.some((asked) => shareGrants(asking, share, asked));
        if (allowed) await useShare(asking, share);
        return allowed;
      }
      return { user: null, bearer: { kind: "share", id: share.id, allowsAny } };
    },
  },
  on: {
    userRevoked: (tx, { usrId }) => revokeSharesWhere(tx, eq(shares.createdBy, usrId)),
    async memberRemoved(tx, { usrId, orgId }) {
      const theirs = eq(shares.createdBy, usrId);
      await revokeSharesWhere(tx, and(theirs, eq(shares.orgId, orgId)));
      await revokeSharesWhere(tx, await rowsInOrg(tx, shares, theirs, orgId));
    },
    objectsEnded: (tx, { objects }) => revokeSharesWhere(tx, isOn(shares, objects)),
    async objectsMoved(tx, { objects, orgId }) {
      await revokeSharesWhere(tx, and(isOn(shares, objects), isLeftOut(tx, shares, shares.createdBy, orgId)));
      await tx.db
        .update(shares)
        .set({ orgId: sql`(${livingOrgs(tx, shares.objectType, shares.objectId)} limit 1)` })
        .where(and(isOn(shares, objects), eq(shares.orgId, orgId)));
    },
  },
  exportUser: {
    shape: { shares: z.array(Share) },
    async read(tx, usrId) {
      const rows = await tx.db.select().from(shares).where(eq(shares.createdBy, usrId)).orderBy(shares.id);
      return { shares: rows.map((row) => toShare(tx, row)) };
    },
  },
});
