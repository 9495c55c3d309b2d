import { and, eq, inArray, type SQL } from "drizzle-orm";
import { z } from "zod";
import { pageWithin } from "../../db/pages.ts";
import { credentials, memberships } from "../../db/schema.ts";
import { describePeople } from "../../identity/users/people.ts";
import { getUser } from "../../identity/users/users.ts";
import { Identifier } from "../../input/email.ts";
import { id, Role, Status } from "../../input/fields.ts";
import { type Page, pageFields, toPage } from "../../input/page.ts";
import type { Context } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import { requireTransition, transitionVerb } from "../../platform/transitions.ts";
import { followMembership } from "../groups/group-members.ts";
import {
  activeOwners,
  admit,
  lockMembership,
  Membership,
  type MembershipRef,
  recordMembershipEvent,
  requireNotSoleOwner,
  setMembershipStatus,
} from "../rows/membership-rows.ts";
import { getOrg, lockOrg, OrgRef, requireOpen, requireOpenSince04 } from "../rows/org-rows.ts";

export const AddMember = OrgRef.extend({ usrId: id("usr"), role: Role, invitedBy: id("usr").nullish() });
const MemberPage = OrgRef.extend(pageFields("mem"));
export const ListPeople = MemberPage.extend({ email: Identifier.optional() });
export const ListMembers = MemberPage.extend({ status: Status.optional() });

export const Member = z.strictObject({
  membership: Membership,
  displayName: z.string().nullable(),
  email: z.string().nullable(),
});
export type Member = z.infer<typeof Member>;

export function addMember(context: Context, input: z.output<typeof AddMember>): Promise<Membership> {
  return transaction(context, async (tx) => {
    const org = await lockOrg(tx, input.orgId);
    // A suspended org whose only owner was revoked needs a new one before it can be reinstated.
    const isRescue =
      org.status === "suspended" && input.role === "owner" && (await activeOwners(tx, org.id)).length === 0;
    if (!isRescue) requireOpen(tx, org);
    if (input.invitedBy) await getUser(tx, { usrId: input.invitedBy });
    return admit(tx, input);
  });
}

export async function listMembers(context: Context, input: z.output<typeof ListMembers>): Promise<Page<Membership>> {
  await getOrg(context, input);
  const rows = await membersAfter(context, input, input.status && eq(memberships.status, input.status));
  return toPage(rows, input.limit, (membership) => membership.id);
}

/** Active and suspended members, without the history that role changes leave. */
export async function listPeople(context: Context, input: z.output<typeof ListPeople>): Promise<Page<Member>> {
  await getOrg(context, input);
  const holders = (email: string) =>
    context.db
      .select({ usrId: credentials.usrId })
      .from(credentials)
      .where(and(eq(credentials.identifier, email), eq(credentials.status, "active")));
  const rows: Membership[] = [];
  // A status at a time, since the index keeps each in id order.
  for (const status of ["active", "suspended"] as const) {
    const named = input.email ? inArray(memberships.usrId, holders(input.email)) : undefined;
    rows.push(...(await membersAfter(context, input, and(eq(memberships.status, status), named))));
  }
  rows.sort((one, other) => (one.id < other.id ? -1 : 1));
  const { data, page } = toPage(rows, input.limit, (membership) => membership.id);
  const people = await describePeople(
    context,
    data.map(({ usrId }) => usrId),
  );
  return {
    data: data.map((membership) => ({ membership, displayName: null, email: null, ...people.get(membership.usrId) })),
    page,
  };
}

function membersAfter(
  context: Context,
  input: z.output<typeof MemberPage>,
  where: SQL | undefined,
): Promise<Membership[]> {
  const all = context.db.select().from(memberships).$dynamic();
  return pageWithin(all, memberships.id, { owner: [memberships.orgId, input.orgId], where }, input);
}

export function moveMembership(
  context: Context,
  ref: MembershipRef,
  status: "active" | "suspended",
): Promise<Membership> {
  return transaction(context, async (tx) => {
    const { org, membership } = await lockMembership(tx, ref);
    if (status === "active") requireOpenSince04(tx, org);
    requireTransition("membership", membership.status, status);
    await requireNotSoleOwner(tx, membership);
    await recordMembershipEvent(tx, transitionVerb[status], membership);
    await followMembership(tx, membership, status);
    return setMembershipStatus(tx, membership, status);
  });
}
