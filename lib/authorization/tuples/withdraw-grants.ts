import { type SQL, sql } from "drizzle-orm";
import type { PgColumn, PgTable } from "drizzle-orm/pg-core";
import { onlyRow, queryRows } from "../../db/database.ts";
import { tuples } from "../../db/schema.ts";
import { encodeId } from "../../ids/codec.ts";
import { Role } from "../../input/fields.ts";
import type { Context } from "../../platform/context/context.ts";
import type { Shape } from "../engine/compile-check.ts";
import { perProgram, programOf, subtractedRelations } from "../engine/program.ts";
import { canonicalId, userSubject } from "../model/names.ts";
import { isOfMembership } from "./delete-tuples.ts";
import { linksOf, sqlArray } from "./org-of-object.ts";
import { deleteAndCount, isLive, ofSubject } from "./tuple-rows.ts";

// A role grants too, even where some rule subtracts it.
const blockingOf = perProgram((program) =>
  subtractedRelations(program).filter((key) => !Role.safeParse(key.split(" ")[1]).success),
);

/** Whether a tuple of this sort keeps its subject out. */
export function isBlock({ settings }: Context, { objectType, relation }: Shape): boolean {
  return [objectType, "*"].some((type) => blockingOf(settings).includes(`${type} ${relation}`));
}

/** The same in SQL. */
export function isBlockIn({ settings }: Context, objectType: SQL | PgColumn, relation: SQL | PgColumn): SQL {
  return sql`(array[${objectType} || ' ' || ${relation}, '* ' || ${relation}] && ${sqlArray(blockingOf(settings))})`;
}

/** The tuples that someone loses by leaving. One that blocks them stays, and so does another membership's own. */
export function isLostByLeaving(context: Context): SQL {
  return sql`${tuples.subjectRelation} = '' and not ${isOfMembership}
    and not ${isBlockIn(context, tuples.objectType, tuples.relation)}`;
}

/** Tuples, or a feature's own grants on objects. It needs an index that begins with `object_id`. */
export type GrantTable = PgTable & Record<"id" | "objectType" | "objectId", PgColumn>;

/** Those of someone's rows that are on the org, or on anything that lies in it. */
export async function rowsInOrg(tx: Context, table: GrantTable, theirs: SQL | undefined, orgId: string): Promise<SQL> {
  const [links, org] = [linksOf(tx), canonicalId("org", orgId)];
  const below = (most: number | null): SQL =>
    sql`${sql.raw(programOf(tx.settings).engine.objects_below)}(${links}, '{org}', array[${org}::text], ${most}::int)`;

  // Up from each thing that they hold, or down from the org: whichever are fewer. Counting stops at the smaller.
  for (let most = 64; ; most *= 8) {
    const query = sql`select case
      when (select count(*) from (select from ${table} where ${theirs} limit ${most}) as held) < ${most} then 'holdings'
      when (select count(*) from ${below(most)}) < ${most} then 'org' end as start`;
    const { start } = onlyRow(await queryRows<{ start: "holdings" | "org" | null }>(tx.db, query));
    if (start === "holdings")
      return sql`${theirs} and ${org}::uuid = any(${sql.raw(programOf(tx.settings).engine.orgs_above)}(${links}, ${table.objectType}, ${table.objectId}))`;
    if (start === "org")
      return sql`${table.id} = any(array(select found.id from ${below(null)} as object, lateral (
        select id from ${table} where ${theirs} and object_id = object.object_id and object_type = object.object_type offset 0
      ) as found))`;
  }
}

/** Ends a user's tuples on the org and on all that lies in it, and counts them. */
export async function withdrawGrantsInOrg(tx: Context, usrId: string, orgId: string): Promise<number> {
  const held = await rowsInOrg(tx, tuples, ofSubject(userSubject(usrId)), orgId);
  return (await deleteAndCount(tx, sql`${held} and ${isLostByLeaving(tx)}`)).live;
}

/** How many tuples a user would lose by leaving each org, from one pass over them all. */
export async function countGrantsByOrg(tx: Context, usrId: string): Promise<Map<string, number>> {
  const rows = await queryRows<{ org: string; count: number }>(
    tx.db,
    sql`select org::text, count(*)::int as count
      from ${tuples}, unnest(${sql.raw(programOf(tx.settings).engine.orgs_above)}(${linksOf(tx)}, object_type, object_id)) as org
      where ${ofSubject(userSubject(usrId))} and ${isLive} and object_type <> 'grp'
        and ${isLostByLeaving(tx)} group by org`,
  );
  return new Map(rows.map(({ org, count }) => [encodeId("org", org), count]));
}
