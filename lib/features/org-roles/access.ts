import { checkBatch } from "../../authorization/engine/check.ts";
import { userSubject } from "../../authorization/model/names.ts";
import { forbidden } from "../../errors/flametrench-error.ts";
import type { Context } from "../../platform/context/context.ts";
import type { AccessRule, Call } from "../../platform/operations/call.ts";
import { adminRoles, orgRule } from "../../tenancy/access/rules.ts";
import type { Membership } from "../../tenancy/rows/membership-rows.ts";
import type { OrgRef } from "../../tenancy/rows/org-rows.ts";
import type { Offer } from "./offer.ts";
import type { OrgRole } from "./roles.ts";

type Person = Pick<Membership, "usrId" | "orgId">;

export const permissionsOf = (roles: Pick<OrgRole, "permissions">[]): string[] =>
  roles.flatMap(({ permissions }) => permissions);

/** Those of these permissions that `check` denies this person on their org. */
export async function lackedBy(context: Context, { usrId, orgId }: Person, permissions: string[]): Promise<string[]> {
  const names = [...new Set(permissions)];
  const checks = names.map((relation) => ({ ...userSubject(usrId), relation, objectType: "org", objectId: orgId }));
  const answers = names.length > 0 ? await checkBatch(context, { checks }) : [];
  return names.filter((_, index) => !answers[index]);
}

export async function requireHeld(context: Context, offer: Offer, own: Person, permissions: string[]): Promise<void> {
  const [lacked] = await lackedBy(context, own, permissions);
  if (!lacked) return;
  const permission = offer.get(lacked) ?? lacked;
  throw forbidden(`This role allows "${permission}", which you may not do yourself.`);
}

/** `atStake` gives the permissions of every role that the call would define, change, give or take. */
export function adminHolding<Input extends OrgRef>(
  offer: Offer,
  atStake: (call: Call<Input>, own: Membership) => Promise<string[]>,
): AccessRule<Input> {
  return orgRule<Input>(
    "An owner or admin of the org, who holds every permission of the roles concerned.",
    { roles: adminRoles },
    async (call, own) => requireHeld(call.context, offer, own, await atStake(call, own)),
  );
}
