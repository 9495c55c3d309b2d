import type { ReactNode } from "react";
import { permissionsOf } from "../../lib/features/org-roles/access.ts";
import { offerOf } from "../../lib/features/org-roles/feature.ts";
import { roleNamesByUser } from "../../lib/features/org-roles/lists.ts";
import { mostRoles } from "../../lib/features/org-roles/roles.ts";
import { withContext } from "../../lib/instance/runtime.ts";
import type { OrgMembership } from "../../lib/tenancy/rows/user-orgs.ts";
import type { Host } from "../screen/screen.ts";
import { heldAmong, rolesApi } from "./roles-api.ts";
import { Ticks, ticked } from "./ticks.tsx";

const showsRoles = ({ runtime, closed }: Host): boolean =>
  offerOf(runtime.settings) !== undefined && !closed.includes("listOrgRoles");

/** For the invite form: the org's own roles that the inviter may hand out. */
export async function RoleChoices({ own, ...host }: Host & { own: OrgMembership }): Promise<ReactNode> {
  if (!showsRoles(host)) return null;
  const { data } = await rolesApi(host).listOrgRoles({ orgId: own.org.id, order: "name", limit: mostRoles });
  const held = await heldAmong(host, own.membership, permissionsOf(data));
  const choices = data
    .filter(({ permissions }) => permissions.every((name) => held.includes(name)))
    .map(({ id, name }) => ({ value: id, label: name }));
  return choices.length > 0 && <Ticks legend={host.t("Also give them")} name="org_role" choices={choices} />;
}

/** What those choices add to an invitation. */
export function roleInputOf(form: FormData): object {
  const roleIds = ticked(form, "org_role");
  return roleIds.length > 0 ? { roleIds } : {};
}

/** By user id. For a screen that has let the visitor into this org. */
export async function roleNamesOf(host: Host, orgId: string, usrIds: string[]): Promise<Map<string, string[]>> {
  if (!showsRoles(host)) return new Map();
  return withContext(host.runtime, (context) => roleNamesByUser(context, orgId, usrIds));
}
