import type { z } from "zod";
import { Role } from "../../input/fields.ts";
import type { Context } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import { revokeInvitationsTo } from "../invitations/revoke-invitation.ts";
import {
  insertMembership,
  lockMembership,
  type Membership,
  MembershipRef,
  membershipNotActive,
  recordMembershipEvent,
  requireNotSoleOwner,
  setMembershipStatus,
} from "../rows/membership-rows.ts";
import { requireOpenSince04 } from "../rows/org-rows.ts";
import { isDemotion } from "../rows/role-rank.ts";

export const ChangeRole = MembershipRef.extend({ newRole: Role });

export function changeRole(context: Context, input: z.output<typeof ChangeRole>): Promise<Membership> {
  return transaction(context, async (tx) => {
    const { org, membership } = await lockMembership(tx, input);
    requireOpenSince04(tx, org);
    if (membership.status !== "active") throw membershipNotActive(membership);
    if (input.newRole !== "owner") await requireNotSoleOwner(tx, membership);
    return replaceRole(tx, membership, input.newRole);
  });
}

/** A role is never edited: the membership is revoked and a new one `replaces` it, which keeps the history. */
export async function replaceRole(tx: Context, previous: Membership, role: Role): Promise<Membership> {
  await setMembershipStatus(tx, previous, "revoked");
  const { usrId, orgId, invitedBy } = previous;
  const membership = await insertMembership(tx, { usrId, orgId, role, invitedBy, replaces: previous.id });
  if (isDemotion(previous.role, role)) await revokeInvitationsTo(tx, previous);
  await recordMembershipEvent(tx, "change_role", membership, { previous_role: previous.role, replaces: previous.id });
  return membership;
}
