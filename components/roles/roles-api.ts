import { notFound } from "../../lib/errors/flametrench-error.ts";
import { lackedBy } from "../../lib/features/org-roles/access.ts";
import { offerOf } from "../../lib/features/org-roles/feature.ts";
import type { roleOperations } from "../../lib/features/org-roles/operations.ts";
import type { OrgRole } from "../../lib/features/org-roles/roles.ts";
import { withContext } from "../../lib/instance/runtime.ts";
import type { callOperation } from "../../lib/next/call-operation.ts";
import type { Operation } from "../../lib/platform/operations/operation.ts";
import type { Membership } from "../../lib/tenancy/rows/membership-rows.ts";
import type { Host } from "../screen/screen.ts";

type Declared = ReturnType<typeof roleOperations>;
type Result<Each extends Operation> = ReturnType<typeof callOperation<Each["input"], Each["output"]>>;
type RolesApi = { [Name in keyof Declared]: (input: object) => Result<Declared[Name]> };

/** The visitor's API has the feature's operations only where the app lists it. */
export function rolesApi({ runtime, api }: Pick<Host, "runtime" | "api">): RolesApi {
  if (!offerOf(runtime.settings)) throw notFound("form");
  return api as unknown as RolesApi;
}

export function permissionLabel({ runtime, t }: Host, name: string): string {
  const label = offerOf(runtime.settings)?.get(name);
  return label ? t(label) : t("{permission} (no longer offered)", { permission: name });
}

export function describeRole(host: Host, { permissions }: OrgRole): string {
  return permissions.map((name) => permissionLabel(host, name)).join(" · ") || host.t("No permissions");
}

/** Those of these that this member may put in a role, or hand out. */
export async function heldAmong({ runtime }: Host, own: Membership, permissions: string[]): Promise<string[]> {
  const lacked = await withContext(runtime, (context) => lackedBy(context, own, permissions));
  return [...new Set(permissions)].filter((name) => !lacked.includes(name));
}
