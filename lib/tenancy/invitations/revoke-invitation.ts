import { and, eq, inArray } from "drizzle-orm";
import type { z } from "zod";
import { invitations } from "../../db/schema.ts";
import { identifiersOf } from "../../identity/credentials/addresses.ts";
import { id } from "../../input/fields.ts";
import type { Context } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import { lockAdmin, type Membership } from "../rows/membership-rows.ts";
import {
  closeInvitation,
  hasStatus,
  type Invitation,
  InvitationRef,
  type InvitationRow,
  lockPendingInvitation,
} from "./invitation-rows.ts";

export const RevokeInvitation = InvitationRef.extend({ adminUsrId: id("usr").optional() });

/** With `adminUsrId`, that user must be an owner or admin of the invitation's org, and `terminalBy` names them. */
export function revokeInvitation(
  context: Context,
  { invId, adminUsrId }: z.output<typeof RevokeInvitation>,
): Promise<Invitation> {
  return transaction(context, async (tx) => {
    const refusal = "Only an owner or admin of its org revokes an invitation.";
    await lockPendingInvitation(tx, invId, (org) => adminUsrId && lockAdmin(tx, org.id, adminUsrId, refusal));
    return closeInvitation(tx, invId, "revoked", adminUsrId ?? tx.actor.usrId);
  });
}

/** For a job or a workflow of your own: nobody is checked, and `terminalBy` is null. */
export function revokeInvitationAsSystem(context: Context, { invId }: InvitationRef): Promise<Invitation> {
  return revokeInvitation({ ...context, actor: { kind: "system", usrId: null, systemId: "server" } }, { invId });
}

export function pendingInvitationsTo(context: Context, orgId: string, identifiers: string[]): Promise<InvitationRow[]> {
  const isPending = hasStatus("pending", context.settings.now());
  return context.db
    .select()
    .from(invitations)
    .where(and(inArray(invitations.identifier, identifiers), eq(invitations.orgId, orgId), isPending));
}

/** The caller holds the org's lock. */
export async function revokeInvitationsOf(tx: Context, orgId: string, identifiers: string[]): Promise<void> {
  for (const { id } of await pendingInvitationsTo(tx, orgId, identifiers))
    await closeInvitation(tx, id, "revoked", tx.actor.usrId);
}

/** One that is still pending must not give back what a member has just lost. */
export async function revokeInvitationsTo(tx: Context, { orgId, usrId }: Membership): Promise<void> {
  await revokeInvitationsOf(tx, orgId, [...(await identifiersOf(tx, usrId)).keys()]);
}
