import { FlametrenchError, found } from "../../errors/flametrench-error.ts";
import { lacksRequiredFactor, orgRequiresFactor } from "../../features/mfa/org-mfa-policy.ts";
import type { Role } from "../../input/fields.ts";
import type { Context } from "../../platform/context/context.ts";
import { asksFor04 } from "../../platform/context/context.ts";
import { type Caller, usrIdOf } from "../../platform/operations/caller.ts";
import type { AccessRule, Call } from "../../platform/operations/operation.ts";
import { findActiveMembership, getMembership, type Membership } from "../rows/membership-rows.ts";
import { getOrg, lockOrg, lockOrgToEnd, type OrgRef, requireOpenSince04 } from "../rows/org-rows.ts";
import { requireMayHandleRole } from "../rows/role-rank.ts";

interface OrgCall {
  context: Context;
  caller: Caller;
}
interface Demands {
  roles?: Role[];
  /** Also for a member who lacks the second factor that the org requires. */
  evenIfSuspended?: boolean;
  /** It only takes access away, which version 0.4 allows in a suspended org. */
  isRemoval?: boolean;
  /** It ends a membership or the org, and so takes the stronger lock from the start. */
  endsGrants?: boolean;
  /** What an outsider is told does not exist. */
  hiddenAs?: string;
}

export const adminRoles: Role[] = ["owner", "admin"];

/** The caller's own membership. In a write it is read under the org's lock, so a demotion cannot slip in behind it. */
export async function requireMembership(
  { context, caller }: OrgCall,
  orgId: string,
  demands: Demands = {},
): Promise<Membership> {
  const readOwn = async (): Promise<Membership> =>
    found(await findActiveMembership(context, orgId, usrIdOf(caller)), demands.hiddenAs ?? "org");
  // Asked before the lock too, so that an outsider never takes it.
  const beforeLock = await readOwn();
  const isWrite = context.open?.allOrNothing;
  const lock = demands.endsGrants ? lockOrgToEnd : lockOrg;
  const org = isWrite ? await lock(context, orgId) : await getOrg(context, { orgId });
  const own = isWrite ? await readOwn() : beforeLock;

  if (org.status !== "active" && !demands.evenIfSuspended && !(demands.isRemoval && asksFor04(context))) {
    requireOpenSince04(context, org);
    throw new FlametrenchError("forbidden", "This org is suspended.");
  }
  if (!demands.evenIfSuspended && (await lacksRequiredFactor(context, orgId, own.usrId))) throw orgRequiresFactor();
  if (demands.roles && !demands.roles.includes(own.role)) {
    throw new FlametrenchError("forbidden", `Only an ${demands.roles.join(" or ")} of this org can do this.`);
  }
  return own;
}

/** `further` is asked of a member who meets the demands. */
export function orgRule<Input extends OrgRef>(
  description: string,
  demands: Demands,
  further?: (call: Call<Input>, own: Membership) => Promise<void>,
): AccessRule<Input> {
  return {
    description,
    session: "required",
    async enforce(call) {
      const own = await requireMembership(call, call.input.orgId, demands);
      await further?.(call, own);
    },
  };
}

export const orgMember = orgRule("A member of the org.", {});
export const orgMemberEvenIfSuspended = orgRule("A member of the org, also while it is suspended.", {
  evenIfSuspended: true,
});
export const orgAdmin = orgRule("An owner or admin of the org.", { roles: adminRoles });
export const revokingOwner = orgRule("An owner of the org.", { roles: ["owner"], endsGrants: true });

export const removingAdmin = orgRule(orgAdmin.description, { roles: adminRoles, isRemoval: true, endsGrants: true });

export const adminOverMember = ({ isRemoval } = { isRemoval: false }) =>
  orgRule<OrgRef & { memId: string; newRole?: Role }>(
    "An owner or admin of the org, for roles no higher than their own.",
    { roles: adminRoles, isRemoval },
    async ({ context, input }, own) => {
      requireMayHandleRole(own.role, (await getMembership(context, input)).role);
      if (input.newRole) requireMayHandleRole(own.role, input.newRole);
    },
  );

export function requireOwnName(own: Membership, invitedBy: string | null | undefined): void {
  if (invitedBy && invitedBy !== own.usrId)
    throw new FlametrenchError("forbidden", "invited_by can only name yourself.");
}
