import { and, eq, type SQL, sql } from "drizzle-orm";
import { onlyRow, queryRows } from "../../db/database.ts";
import { shares, tuples } from "../../db/schema.ts";
import { revokeSharesWhere } from "../../features/shares/shares.ts";
import { encodeId } from "../../ids/codec.ts";
import { Role } from "../../input/fields.ts";
import type { Context } from "../../platform/context/context.ts";
import { engine } from "../engine/functions.ts";
import { programOf, subtractedRelations } from "../engine/program.ts";
import { canonicalId, userSubject } from "../model/names.ts";
import { isOfMembership } from "./delete-tuples.ts";
import { linksOf, sqlArray } from "./org-of-object.ts";
import { ofSubject } from "./tuple-rows.ts";

/** The tuples that someone loses by leaving. One that blocks them stays, and so does another membership's own. */
export function isLostByLeaving({ settings }: Context): SQL {
  // A role grants too, even where some rule subtracts it.
  const blocking = subtractedRelations(programOf(settings.rules)).filter(
    (key) => !Role.safeParse(key.split(" ")[1]).success,
  );
  return sql`${tuples.subjectRelation} = '' and not ${isOfMembership}
    and not array[${tuples.objectType} || ' ' || ${tuples.relation}, '* ' || ${tuples.relation}] && ${sqlArray(blocking)}`;
}

/** Ends a user's tuples and links on the org and on all that lies in it, and counts the tuples. */
export async function withdrawGrantsInOrg(tx: Context, usrId: string, orgId: string): Promise<number> {
  const [links, org] = [linksOf(tx), canonicalId("org", orgId)];
  const [holds, made] = [ofSubject(userSubject(usrId)), eq(shares.createdBy, usrId)];
  const below = (most: number | null): SQL =>
    sql`${sql.raw(engine.objects_below)}(${links}, '{org}', array[${org}::text], ${most}::int)`;

  // Up from each thing that they hold, or down from the org: whichever are fewer. Counting stops at the smaller.
  let start: "holdings" | "org" | null = null;
  for (let most = 64; !start; most *= 8) {
    const holdings = sql`select from ${tuples} where ${holds} union all select from ${shares} where ${made} limit ${most}`;
    const query = sql`select case when (select count(*) from (${holdings}) as held) < ${most} then 'holdings'
      when (select count(*) from ${below(most)}) < ${most} then 'org' end as start`;
    start = onlyRow(await queryRows<{ start: typeof start }>(tx.db, query)).start;
  }
  const inOrg = (table: typeof tuples | typeof shares, theirs: SQL | undefined): SQL | undefined =>
    start === "holdings"
      ? and(
          theirs,
          sql`${org}::uuid = any(${sql.raw(engine.orgs_above)}(${links}, ${table.objectType}, ${table.objectId}))`,
        )
      : sql`${table.id} = any(array(select found.id from ${below(null)} as object, lateral (
          select id from ${table} where ${theirs} and object_id = object.object_id and object_type = object.object_type offset 0
        ) as found))`;

  await revokeSharesWhere(tx, and(made, eq(shares.orgId, orgId)));
  await revokeSharesWhere(tx, inOrg(shares, made));
  const withdrawing = sql`with gone as (delete from ${tuples} where ${inOrg(tuples, holds)} and ${isLostByLeaving(tx)} returning 1)
    select count(*)::int as count from gone`;
  return onlyRow(await queryRows<{ count: number }>(tx.db, withdrawing)).count;
}

/** How many tuples a user would lose by leaving each org, from one pass over them all. */
export async function countGrantsByOrg(tx: Context, usrId: string): Promise<Map<string, number>> {
  const rows = await queryRows<{ org: string; count: number }>(
    tx.db,
    sql`select org::text, count(*)::int as count
      from ${tuples}, unnest(${sql.raw(engine.orgs_above)}(${linksOf(tx)}, object_type, object_id)) as org
      where ${ofSubject(userSubject(usrId))} and object_type <> 'grp' and ${isLostByLeaving(tx)} group by org`,
  );
  return new Map(rows.map(({ org, count }) => [encodeId("org", org), count]));
}
