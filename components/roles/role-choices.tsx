import type { ReactNode } from "react";
import type { OrgMembership } from "../../lib/tenancy/rows/user-orgs.ts";
import type { Host } from "../screen/screen.ts";

export async function RoleChoices(_props: Host & { own: OrgMembership }): Promise<ReactNode> {
  return null;
}

export function roleInputOf(_form: FormData): object {
  return {};
}

/** By user id. */
export async function roleNamesOf(_host: Host, _orgId: string, _usrIds: string[]): Promise<Map<string, string[]>> {
  return new Map();
}
