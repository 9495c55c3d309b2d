import { and, eq, ne } from "drizzle-orm";
import type { z } from "zod";
import { countGrantsByOrg, withdrawGrantsInOrg } from "../../authorization/tuples/withdraw-grants.ts";
import { memberships } from "../../db/schema.ts";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { id } from "../../input/fields.ts";
import type { Context } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import { emit } from "../../platform/feature/feature.ts";
import { followMembership } from "../groups/group-members.ts";
import { revokeInvitationsTo } from "../invitations/revoke-invitation.ts";
import {
  findMembership,
  lockAdmin,
  lockMembership,
  type Membership,
  MembershipRef,
  membershipNotActive,
  recordMembershipEvent,
  requireNotSoleOwner,
  setMembershipStatus,
} from "../rows/membership-rows.ts";
import { lockOrg, lockOrgToEnd, requireOpenSince04 } from "../rows/org-rows.ts";
import { repeatAfterSnapshot } from "../rows/repeat-after-snapshot.ts";
import { handOver } from "./transfer-ownership.ts";

export const AdminRemove = MembershipRef.extend({ adminUsrId: id("usr").optional() });
export const SelfLeave = MembershipRef.extend({ transferTo: id("usr").nullish() });

/** With `adminUsrId`, that user must be an owner or admin, and `removedBy` names them. */
export function adminRemove(context: Context, input: z.output<typeof AdminRemove>): Promise<Membership> {
  return transaction(context, async (tx) => {
    const { membership: target } = await lockMembership(tx, input, lockOrgToEnd);
    if (input.adminUsrId) await lockAdmin(tx, target.orgId, input.adminUsrId, "Only an owner or admin removes others.");
    if (target.status === "revoked") throw membershipNotActive(target);
    if (target.role === "owner")
      throw new FlametrenchError("forbidden.role_hierarchy", "An owner cannot be removed. Transfer ownership first.");
    return endMembership(tx, target, "remove", input.adminUsrId ?? tx.actor.usrId);
  });
}

/** With `transferTo`, an owner hands over and leaves in one step. */
export function selfLeave(context: Context, input: z.output<typeof SelfLeave>): Promise<Membership> {
  return transaction(context, async (tx) => {
    const { org, membership } = await lockMembership(tx, input, lockOrgToEnd);
    if (input.transferTo) requireOpenSince04(tx, org);
    if (membership.status === "revoked") throw membershipNotActive(membership);
    if (input.transferTo) await handOver(tx, membership, await findMembership(tx, membership.orgId, input.transferTo));
    await requireNotSoleOwner(tx, membership);
    return endMembership(tx, membership, "leave", null);
  });
}

/**
 * For a user who is being revoked. The caller holds their lock, so they join nothing meanwhile, and ends their tuples and
 * links in every org at once.
 */
export async function endMembershipsOfUser(tx: Context, usrId: string): Promise<void> {
  const joined = await tx.db
    .select({ orgId: memberships.orgId })
    .from(memberships)
    .where(and(eq(memberships.usrId, usrId), ne(memberships.status, "revoked")))
    .orderBy(memberships.orgId);
  const grants = await countGrantsByOrg(tx, usrId);
  for (const { orgId } of joined) {
    const org = await lockOrg(tx, orgId);
    const membership = await findMembership(tx, orgId, usrId);
    if (!membership) continue;
    if (org.status === "active") await requireNotSoleOwner(tx, membership);
    const isOwnChoice = tx.actor.usrId === usrId;
    const removedBy = isOwnChoice ? null : tx.actor.usrId;
    await setMembershipStatus(tx, membership, "revoked", removedBy);
    await revokeInvitationsTo(tx, membership);
    const metadata = { removed_by: removedBy, tuples_withdrawn: grants.get(orgId) ?? 0 };
    await recordMembershipEvent(tx, isOwnChoice ? "leave" : "remove", membership, metadata);
  }
}

/** The caller holds `lockOrgToEnd`. */
async function endMembership(
  tx: Context,
  membership: Membership,
  verb: "leave" | "remove",
  removedBy: string | null,
): Promise<Membership> {
  const { orgId, usrId } = membership;
  const ended = await setMembershipStatus(tx, membership, "revoked", removedBy);
  const withdrawn = await endWhatRestsOn(tx, membership);
  await repeatAfterSnapshot(tx, async (later) => {
    await lockOrgToEnd(later, orgId);
    if (!(await findMembership(later, orgId, usrId))) await endWhatRestsOn(later, membership);
  });
  await recordMembershipEvent(tx, verb, membership, { removed_by: removedBy, tuples_withdrawn: withdrawn });
  return ended;
}

/** Otherwise they would keep, and could pass on, whatever they owned or were given inside the org. Counts the tuples. */
async function endWhatRestsOn(tx: Context, membership: Membership): Promise<number> {
  await revokeInvitationsTo(tx, membership);
  await followMembership(tx, membership, "revoked");
  await emit(tx, "memberRemoved", membership);
  return withdrawGrantsInOrg(tx, membership.usrId, membership.orgId);
}
