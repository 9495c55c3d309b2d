import { and, eq, inArray, type SQL, sql } from "drizzle-orm";
import type { z } from "zod";
import { canonicalId, ownId } from "../../authorization/model/names.ts";
import { browse } from "../../db/browse.ts";
import { memberships, tuples } from "../../db/schema.ts";
import { describePeople } from "../../identity/users/people.ts";
import { browseFields, type CountedPage, mostCounted } from "../../input/browse.ts";
import { Uuid } from "../../input/fields.ts";
import { Limit, mapPage, pageFields } from "../../input/page.ts";
import type { Context } from "../../platform/context/context.ts";
import type { Member } from "../../tenancy/memberships/people.ts";
import { searchPeople } from "../../tenancy/memberships/people-search.ts";
import { getOrg, OrgRef } from "../../tenancy/rows/org-rows.ts";
import { isHolding } from "./role-tuples.ts";
import { getRole, type OrgRole, RoleRef, rolesOfOrg } from "./roles.ts";
import { roles } from "./tables.ts";

export const ListRoles = OrgRef.extend({ cursor: Uuid.nullish(), limit: Limit, ...browseFields });
export const ListRoleMembers = RoleRef.extend({ ...pageFields("mem"), ...browseFields });

export async function listRoles(context: Context, input: z.output<typeof ListRoles>): Promise<CountedPage<OrgRole>> {
  const { id } = await getOrg(context, input);
  const { data, page } = await browse(context.db, roles, { owner: [roles.orgId, id], name: roles.name }, input);
  const all = await rolesOfOrg(context, id);
  return { data: data.flatMap((row) => all.find((role) => role.id === row.id) ?? []), page };
}

/** Suspended members included. */
export async function listRoleMembers(
  context: Context,
  input: z.output<typeof ListRoleMembers>,
): Promise<CountedPage<Member>> {
  const { id } = await getRole(context, input);
  const found = await searchPeople(context.db, input, await holdsRole(context, id));
  const people = await describePeople(
    context,
    found.data.map(({ usrId }) => usrId),
  );
  return mapPage(found, (membership) => ({
    membership,
    displayName: null,
    email: null,
    ...people.get(membership.usrId),
  }));
}

/** A condition on memberships. A few holders are named outright, and a crowd is probed member by member. */
async function holdsRole({ db }: Context, roleId: string): Promise<SQL> {
  const isOfRole = and(eq(tuples.objectId, roleId), isHolding, eq(tuples.subjectType, "usr"));
  const some = await db
    .select({ id: tuples.subjectId })
    .from(tuples)
    .where(isOfRole)
    .limit(mostCounted + 1);
  if (some.length > mostCounted)
    return sql`exists (select from ${tuples} where ${isOfRole} and subject_id = ${memberships.usrId}::text offset 0)`;
  const usrIds = some.flatMap(({ id }) => ownId("usr", "usr", id) ?? []);
  return inArray(memberships.usrId, usrIds);
}

/** By user id, the names of their roles in this org. */
export async function roleNamesByUser(
  context: Context,
  orgId: string,
  usrIds: string[],
): Promise<Map<string, string[]>> {
  const subjectIds = usrIds.map((usrId) => canonicalId("usr", usrId));
  const held = await context.db
    .selectDistinct({ subjectId: tuples.subjectId, name: roles.name })
    .from(tuples)
    .innerJoin(roles, eq(tuples.objectId, sql`${roles.id}::text`))
    .where(and(eq(roles.orgId, orgId), isHolding, eq(tuples.subjectType, "usr"), inArray(tuples.subjectId, subjectIds)))
    .orderBy(roles.name);
  const namesOf = (id?: string): string[] => held.filter(({ subjectId }) => subjectId === id).map(({ name }) => name);
  return new Map(usrIds.map((usrId, index) => [usrId, namesOf(subjectIds[index])]));
}
