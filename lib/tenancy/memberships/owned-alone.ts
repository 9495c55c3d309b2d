import { and, eq, sql } from "drizzle-orm";
import { memberships, orgs } from "../../db/schema.ts";
import type { Context } from "../../platform/context/context.ts";
import type { Org } from "../rows/org-rows.ts";
import { orgsOfUser } from "../rows/user-orgs.ts";

/** Every org for which revoking this user would be refused with `conflict.sole_owner`. */
export async function orgsOwnedAlone(context: Context, usrId: string): Promise<Org[]> {
  const isAlone = sql`not exists (select from flametrench.memberships as other join flametrench.users on users.id = other.usr_id
    where other.org_id = ${orgs.id} and other.id <> ${memberships.id} and other.role = 'owner' and other.status = 'active'
      and users.status = 'active')`;
  const owned = await orgsOfUser(
    context,
    usrId,
    and(eq(memberships.role, "owner"), eq(orgs.status, "active"), isAlone),
  );
  return owned.map(({ org }) => org);
}
