import { eq, or } from "drizzle-orm";
import { z } from "zod";
import { AuditEvent, toEvent } from "../audit/list-events.ts";
import { targetsUser } from "../audit/mentions.ts";
import { events } from "../db/schema.ts";
import { defineFeature } from "../platform/feature/feature.ts";
import { eventShape, forVerbs } from "../platform/operations/event-shape.ts";
import { Invitation, toInvitation } from "../tenancy/invitations/invitation-rows.ts";
import * as lifecycle from "./lifecycle/operations.ts";
import { invitationsTo } from "./lifecycle/personal-data.ts";
import * as me from "./me/operations.ts";
import * as methods from "./methods/operations.ts";

export const accounts = defineFeature({
  name: "accounts",
  area: "identity",
  events: {
    ...forVerbs(
      "identity.user",
      ["change_email", "suspend", "reinstate", "revoke", "erase", "export"],
      eventShape("usr"),
    ),
  },
  operations: [methods, me, lifecycle],
  exportUser: {
    shape: { invitations: z.array(Invitation), events: z.array(AuditEvent) },
    async read(tx, usrId) {
      const theirs = or(eq(events.actorUsrId, usrId), targetsUser(tx, usrId));
      return {
        invitations: (await invitationsTo(tx, usrId)).map((row) => toInvitation(tx, row)),
        // Where someone else acted, also in their name, the address and browser are that person's.
        events: (await tx.db.select().from(events).where(theirs).orderBy(events.written)).map((row) =>
          toEvent(row.actorUsrId === usrId && !row.metadata.acted_by ? row : { ...row, requestId: null }),
        ),
      };
    },
  },
});
