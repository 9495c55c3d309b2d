import { and, eq, inArray, type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import { countSome } from "../../db/browse.ts";
import { isOf, pageWithin } from "../../db/pages.ts";
import { credentials, memberships } from "../../db/schema.ts";
import { describePeople } from "../../identity/users/people.ts";
import { browseFields, type CountedPage, toTotal } from "../../input/browse.ts";
import { Identifier } from "../../input/email.ts";
import { Role, Uuid } from "../../input/fields.ts";
import { mapPage, pageFields, toPage } from "../../input/page.ts";
import type { Context } from "../../platform/context/context.ts";
import { getGroup } from "../groups/groups.ts";
import { Membership } from "../rows/membership-rows.ts";
import { getOrg, OrgRef } from "../rows/org-rows.ts";
import { searchPeople } from "./people-search.ts";

export const ListPeople = OrgRef.extend({
  ...pageFields("mem"),
  ...browseFields,
  email: Identifier.optional(),
  role: Role.optional(),
  groupId: Uuid.optional().describe("Keeps those who are directly in this group."),
});
type ListPeople = z.output<typeof ListPeople>;

export const Member = z.strictObject({
  membership: Membership,
  displayName: z.string().nullable(),
  email: z.string().nullable(),
});
export type Member = z.infer<typeof Member>;

/** Active and suspended members, without the history that role changes leave. */
export async function listPeople(context: Context, input: ListPeople): Promise<CountedPage<Member>> {
  const { orgId, groupId, email, role, order } = input;
  await (groupId ? getGroup(context, { orgId, groupId }) : getOrg(context, input));
  const holders = sql`(select usr_id from ${credentials} where identifier = ${email} and status = 'active')`;
  const where = and(email ? inArray(memberships.usrId, holders) : undefined, role && eq(memberships.role, role));
  const found =
    input.query?.trim() || groupId || order === "name" || order === "name_desc"
      ? await searchPeople(context.db, input, where)
      : await inIdOrder(context, input, where);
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

async function inIdOrder({ db }: Context, input: ListPeople, where?: SQL): Promise<CountedPage<Membership>> {
  const order = input.order === "newest" ? "newest" : "oldest";
  const statuses = ["active", "suspended"] as const;
  const rows: Membership[] = [];
  // A status at a time, since the index keeps each in id order.
  for (const status of statuses) {
    const scope = { where: and(eq(memberships.status, status), where), order } as const;
    const all = db.select().from(memberships).$dynamic();
    rows.push(...(await pageWithin(all, memberships.id, { owner: [memberships.orgId, input.orgId], ...scope }, input)));
  }
  rows.sort((one, other) => (one.id < other.id === (order === "oldest") ? -1 : 1));
  const { data, page } = toPage(rows, input.limit, ({ id }) => id);
  if (!input.include) return { data, page };
  const isCurrent = and(isOf(memberships.orgId, input.orgId), inArray(memberships.status, statuses), where);
  const total = toTotal(await countSome(db, sql`select from ${memberships} where ${isCurrent}`));
  return { data, page: { ...page, total } };
}
