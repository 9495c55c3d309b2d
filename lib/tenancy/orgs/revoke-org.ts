import { and, eq, gt, ne } from "drizzle-orm";
import { canonicalId, type ObjectRef } from "../../authorization/model/names.ts";
import { endGrantsOn, objectsBelow } from "../../authorization/tuples/end-grants-in-org.ts";
import { clearedOrgs, groups, invitations, memberships } from "../../db/schema.ts";
import type { Context } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import { emit } from "../../platform/feature/feature.ts";
import { getOrg, lockOrgToEnd, type Org, type OrgRef } from "../rows/org-rows.ts";
import { repeatAfterSnapshot } from "../rows/repeat-after-snapshot.ts";
import { announceDeletion } from "./deletion-notices.ts";
import { moveOrg } from "./orgs.ts";

/** Final. Its memberships, pending invitations and groups end with it, and every grant on what lies in it. Its slug stays taken. */
export function revokeOrg(context: Context, { orgId }: OrgRef): Promise<Org> {
  return transaction(context, async (tx) => {
    await lockOrgToEnd(tx, orgId);
    const org = await moveOrg(tx, orgId, "revoked");
    const objects = await endAllIn(tx, org, [{ objectType: "org", objectId: canonicalId("org", orgId) }]);
    await tx.db.insert(clearedOrgs).values({ orgId, byRepair: false });
    await announceDeletion(tx, orgId);
    await repeatAfterSnapshot(tx, async (later) => {
      if ((await getOrg(later, { orgId })).status === "revoked") await endAllIn(later, org, objects);
    });
    return org;
  });
}

async function endAllIn(tx: Context, { id: orgId, updatedAt }: Org, roots: ObjectRef[]): Promise<ObjectRef[]> {
  const objects = await objectsBelow(tx, roots);
  await endGrantsOn(tx, objects, orgId);
  await tx.db.delete(groups).where(eq(groups.orgId, orgId));
  await tx.db
    .update(memberships)
    .set({ status: "revoked", updatedAt })
    .where(and(eq(memberships.orgId, orgId), ne(memberships.status, "revoked")));
  await tx.db
    .update(invitations)
    .set({ status: "revoked", terminalAt: updatedAt, terminalBy: tx.actor.usrId })
    .where(and(eq(invitations.orgId, orgId), eq(invitations.status, "pending"), gt(invitations.expiresAt, updatedAt)));
  await emit(tx, "orgRevoked", { orgId });
  return objects;
}
