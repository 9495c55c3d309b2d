// A name is its user's, so no index has one org's people in order. A small org is read whole. A large one is a good part
// of all users, so it is found along the users' own indexes.

import { and, eq, inArray, type SQL, sql } from "drizzle-orm";
import { isLive } from "../../authorization/tuples/tuple-rows.ts";
import { type Database, onlyRow, queryRows } from "../../db/database.ts";
import { credentials, memberships, people, tuples, users } from "../../db/schema.ts";
import { nameOrder } from "../../db/tables/identity.ts";
import { contains, mayContain } from "../../db/tables/text-search.ts";
import { encodeId } from "../../ids/codec.ts";
import { type Browsing, type CountedPage, mostCounted, type Total, wordsOf } from "../../input/browse.ts";
import { cursorProblem, toPage } from "../../input/page.ts";
import { fieldError } from "../../input/parse-input.ts";
import type { Membership } from "../rows/membership-rows.ts";

type Input = Browsing & { orgId: string; groupId?: string | undefined };

/** Each of these selects or judges a `person`, which has the columns of `personColumns`. */
interface Search {
  db: Database;
  limit: number;
  /** Selects the people among these users. */
  among(usrIds: SQL): SQL;
  matches: SQL;
  orderBy: SQL;
  isBeyond: SQL;
}

/** A common text fills its page from this many people. A rare one is left to the text indexes. */
const judgedFirst = 200;
const mostFromIndex = 20_000;

// Sorting an org takes its size, and walking it takes the number of users over its size.
const mostSorted = sql`(select greatest(${mostCounted}::int, sqrt(100 * greatest(reltuples, 0))::int) from pg_class
  where oid = 'flametrench.users'::regclass)`;

const shownAddress = (usrId: SQL): SQL => sql`(select email from ${people} where id = ${usrId})`;
const personColumns = (name: SQL): SQL =>
  sql`m.id as mem_id, u.id as usr_id, u.display_name, ${nameOrder(name)} as name_order`;

/** Only the address that is shown counts, or a search would give away a person's others letter by letter. */
function isNamedBy(word: string): SQL {
  // Fenced, or the planner may read every credential instead of probing this user's.
  const hasAddress = sql`exists (select from ${credentials}
    where usr_id = person.usr_id and status = 'active' and ${contains(credentials.identifier, word)} offset 0)`;
  return sql`case when ${contains(sql`person.display_name`, word)} then true
    when ${hasAddress} then ${contains(shownAddress(sql`person.usr_id`), word)} end`;
}

/** The users of any org that the text indexes offer for a word, as an array's text. */
async function everyoneNamedBy(db: Database, word: string): Promise<{ ids: string; count: number }> {
  // Planned for all of its rows. Under a limit, PostgreSQL would rather take each name apart than ask the index.
  const named = sql`with named as materialized (
      select id from ${users} where ${mayContain(users.displayName, word)} union
      select usr_id from ${credentials} where status = 'active' and ${mayContain(credentials.identifier, word)})
    select coalesce(array_agg(id), '{}')::text as ids, count(*)::int as count
    from (select id from named limit ${mostFromIndex}) as some_users`;
  return onlyRow(await queryRows<{ ids: string; count: number }>(db, named));
}

/** An org's or a group's current members, whose name or address holds each word of the query. */
export async function searchPeople(db: Database, input: Input, where?: SQL): Promise<CountedPage<Membership>> {
  const { ids, total } = await findPeople(db, input, where);
  const { data, page } = toPage(ids, input.limit, String);
  const rows = await db.select().from(memberships).where(inArray(memberships.id, data));
  rows.sort((one, other) => data.indexOf(one.id) - data.indexOf(other.id));
  return { data: rows, page: { ...page, ...(input.include && { total }) } };
}

async function findPeople(db: Database, input: Input, where?: SQL): Promise<{ ids: string[]; total: Total }> {
  const { orgId, groupId, limit } = input;
  const places = sql`from ${tuples} where object_id = ${groupId} and object_type = 'grp' and relation = 'member'
    and subject_type = 'usr' and subject_id ~ '^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$' and ${isLive}`;
  const isCurrent = and(eq(memberships.orgId, orgId), sql`status <> 'revoked'`, where);
  const isWanted = groupId
    ? sql`${isCurrent} and exists (select ${places} and subject_id = usr_id::text offset 0)`
    : isCurrent;
  const roster = groupId
    ? sql`select subject_id::uuid ${places}`
    : sql`select usr_id from ${memberships} where ${isCurrent}`;
  const isSmall = !(await exists(db, sql`${roster} offset ${mostSorted}`));

  const displayName = sql`u.display_name`;
  const name = isSmall ? sql`coalesce(nullif(btrim(${displayName}), ''), ${shownAddress(sql`u.id`)})` : displayName;
  // Fenced, so that each user costs one probe.
  const byUser = sql`select ${personColumns(name)} from ${users} u,
    lateral (select id from ${memberships} where usr_id = u.id and ${isWanted} offset 0) m`;
  const byMembership = sql`select ${personColumns(name)} from (select id, usr_id from ${memberships} where ${isWanted}) m,
    lateral (select id, display_name from ${users} where id = m.usr_id offset 0) u`;
  const words = wordsOf(input.query);
  const search: Search = {
    db,
    limit,
    among: (usrIds) => sql`${byUser} where u.id = any (array(${usrIds}))`,
    matches: and(...words.map(isNamedBy)) ?? sql`true`,
    ...(await orderOf(db, input, name)),
  };
  if (isSmall) return exactly(await judge(search, groupId ? search.among(roster) : byMembership));

  const everyone = isByName(input) ? byUser : byMembership;
  const first = (count: number, candidates: SQL, condition = sql`true`): Promise<Judged> =>
    judge(
      search,
      sql`select * from (${candidates}) person
        where ${search.isBeyond} and ${condition} order by ${search.orderBy} limit ${count}`,
    );
  const [longest] = words;
  if (!longest) return atLeast({ ...(await first(limit + 1, everyone)), count: mostCounted });
  const walked = await first(judgedFirst, everyone);
  if (walked.ids.length > limit) return atLeast(walked);

  const named = await everyoneNamedBy(db, longest);
  if (named.count === mostFromIndex) return atLeast(await first(limit + 1, everyone, search.matches));
  const candidates = search.among(sql`select unnest(${named.ids}::text::uuid[])`);
  const some = named.count > judgedFirst && (await first(judgedFirst, candidates));
  return some && some.ids.length > limit ? atLeast(some) : exactly(await judge(search, candidates));
}

interface Judged {
  ids: string[];
  count: number;
}
const exactly = ({ ids, count }: Judged) => ({ ids, total: { count, isExact: true } });
const atLeast = ({ ids, count }: Judged) => ({ ids, total: { count, isExact: false } });

/** Counts the matches among these people, and gives the memberships of the next page, with one more. */
async function judge({ db, limit, matches, orderBy, isBeyond }: Search, candidates: SQL): Promise<Judged> {
  const { ids, count } = onlyRow(
    await queryRows<{ ids: string; count: number }>(
      db,
      sql`select count(*)::int as count, coalesce(array_to_string(
          (array_agg(mem_id order by ${orderBy}) filter (where ${isBeyond}))[1:${limit + 1}::int], ' '), '') as ids
        from (${candidates}) person where ${matches}`,
    ),
  );
  return { count, ids: (ids.match(/\S+/g) ?? []).map((uuid) => encodeId("mem", uuid)) };
}

const exists = async (db: Database, select: SQL): Promise<boolean> =>
  (await queryRows(db, sql`${select} limit 1`)).length > 0;

const isByName = ({ order }: Input): boolean => order === "name" || order === "name_desc";

async function orderOf(db: Database, input: Input, name: SQL): Promise<Pick<Search, "orderBy" | "isBeyond">> {
  const { orgId, order, cursor } = input;
  const [direction, beyond] = order === "newest" || order === "name_desc" ? [sql`desc`, sql`<`] : [sql`asc`, sql`>`];
  const orderBy = isByName(input) ? sql`name_order ${direction}, usr_id ${direction}` : sql`mem_id ${direction}`;
  if (!cursor) return { orderBy, isBeyond: sql`true` };
  if (!isByName(input)) return { orderBy, isBeyond: sql`mem_id ${beyond} ${sql.param(cursor, memberships.id)}` };
  // A membership that has ended, as by a change of role, still marks the place.
  const [last] = await queryRows<{ name_order: string; usr_id: string }>(
    db,
    sql`select ${personColumns(name)} from ${users} u join (select id, usr_id from ${memberships}
      where ${and(eq(memberships.id, cursor), eq(memberships.orgId, orgId))}) m on m.usr_id = u.id`,
  );
  if (!last) throw fieldError(["cursor"], cursorProblem);
  return { orderBy, isBeyond: sql`(name_order, usr_id) ${beyond} (${last.name_order}::text, ${last.usr_id}::uuid)` };
}
