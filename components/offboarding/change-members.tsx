import type { ReactNode } from "react";
import type { OrgMembership } from "../../lib/tenancy/rows/user-orgs.ts";
import type { Host } from "../screen/screen.ts";

export interface ChangeMembersProps extends Host {
  own: OrgMembership;
  /** As the URL has them, unchecked: "remove", "leave" or a role, and membership ids. */
  change: string;
  memIds: string[];
  /** The same list without the dialog. */
  closeTo: string;
}

export async function ChangeMembers(_props: ChangeMembersProps): Promise<ReactNode> {
  return null;
}
