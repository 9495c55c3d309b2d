import { and, eq, sql } from "drizzle-orm";
import { z } from "zod";
import { common } from "../../authorization/engine/common-functions.ts";
import { userSubject } from "../../authorization/model/names.ts";
import { ofSubject } from "../../authorization/tuples/tuple-rows.ts";
import { memberships, tuples } from "../../db/schema.ts";
import { found } from "../../errors/flametrench-error.ts";
import { id, Uuid } from "../../input/fields.ts";
import type { Context } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import {
  findMembership,
  getMembership,
  type Membership,
  membershipNotActive,
} from "../../tenancy/rows/membership-rows.ts";
import { lockOrg, OrgRef, requireOpen } from "../../tenancy/rows/org-rows.ts";
import { addHolder, isHolding, removeHolder, roleIdsOf } from "./role-tuples.ts";
import { findRoles, getRole, getRoles, type OrgRole, RoleIds, RoleRef, recordRoleEvents } from "./roles.ts";
import { roles } from "./tables.ts";

export const MemberRef = OrgRef.extend({ memId: id("mem") });
export const SetMemberRoles = MemberRef.extend({ roleIds: RoleIds });
export const MemberRoles = z.strictObject({ roleIds: z.array(Uuid) });
type MemberRoles = z.infer<typeof MemberRoles>;
export const RoleHolder = RoleRef.extend({ usrId: id("usr") });

/** What a call gives to one member, and takes from them. */
export interface RoleChange {
  membership: Membership;
  given: OrgRole[];
  taken: OrgRole[];
}

/** A suspended member keeps theirs, which grant nothing meanwhile. A membership that has ended has none. */
export async function getMemberRoles(context: Context, ref: z.output<typeof MemberRef>): Promise<MemberRoles> {
  const { usrId, orgId, status } = await getMembership(context, ref);
  return { roleIds: status === "revoked" ? [] : await roleIdsOf(context, userSubject(usrId), orgId) };
}

export async function planSetting(context: Context, input: z.output<typeof SetMemberRoles>): Promise<RoleChange> {
  const membership = await getMembership(context, input);
  if (membership.status === "revoked") throw membershipNotActive(membership);
  const held = await roleIdsOf(context, userSubject(membership.usrId), input.orgId);
  const rolesIn = (ids: string[], but: string[]): Promise<OrgRole[]> =>
    getRoles(
      context,
      input.orgId,
      ids.filter((id) => !but.includes(id)),
    );
  return { membership, given: await rolesIn(input.roleIds, held), taken: await rolesIn(held, input.roleIds) };
}

/** Giving a role twice, or taking one that is not held, changes nothing. */
export const planOne =
  (verb: "give" | "take") =>
  async (context: Context, input: z.output<typeof RoleHolder>): Promise<RoleChange> => {
    const role = await getRole(context, input);
    const membership = found(await findMembership(context, input.orgId, input.usrId), "member of this org");
    const holds = (await roleIdsOf(context, userSubject(input.usrId), input.orgId)).includes(role.id);
    return {
      membership,
      given: verb === "give" && !holds ? [role] : [],
      taken: verb === "take" && holds ? [role] : [],
    };
  };

/** Plans under the org's lock, which every change to a membership takes too. Returns the roles that they then hold. */
export function changeMemberRoles<Input extends OrgRef>(
  context: Context,
  input: Input,
  plan: (tx: Context, input: Input) => Promise<RoleChange>,
): Promise<MemberRoles> {
  return transaction(context, async (tx) => {
    const org = await lockOrg(tx, input.orgId);
    const change = await plan(tx, input);
    if (change.given.length > 0) requireOpen(tx, org);
    await applyChange(tx, change);
    return { roleIds: await roleIdsOf(tx, userSubject(change.membership.usrId), org.id) };
  });
}

export async function applyChange(tx: Context, { membership, given, taken }: RoleChange): Promise<void> {
  const [holder, idsOf] = [userSubject(membership.usrId), (some: OrgRole[]) => some.map(({ id }) => id)];
  // A new version of the row fails a host's transaction that would suspend them, or give to them, on an older snapshot.
  await tx.db
    .update(memberships)
    .set({ status: sql`${memberships.status}` })
    .where(eq(memberships.id, membership.id));
  await removeHolder(tx, holder, idsOf(taken));
  await addHolder(tx, holder, idsOf(given), membership.status !== "active");
  await recordRoleEvents(tx, "take", taken, { usr_id: membership.usrId });
  await recordRoleEvents(tx, "give", given, { usr_id: membership.usrId });
}

/** In every org, paused ones included. */
export function rolesOfUser(context: Context, usrId: string): Promise<OrgRole[]> {
  const held = sql`select ${sql.raw(common.as_uuid)}(object_id) from ${tuples} where ${and(ofSubject(userSubject(usrId)), isHolding)}`;
  return findRoles(context, sql`${roles}.id = any(array(${held}))`);
}
