import { type SQL, sql } from "drizzle-orm";
import { common } from "../../authorization/engine/common-functions.ts";
import { filter } from "../../authorization/engine/filter.ts";
import { inLane } from "../../authorization/engine/lanes.ts";
import { programOf } from "../../authorization/engine/program.ts";
import { defineTable } from "../../authorization/model/define-table.ts";
import { canonicalId, ownTypes, type SubjectRef } from "../../authorization/model/names.ts";
import { linksOf, sqlArray } from "../../authorization/tuples/org-of-object.ts";
import { queryRows } from "../../db/database.ts";
import type { Context } from "../../platform/context/context.ts";

/** The app's own types. Orgs and groups have screens of their own. */
export const typesOf = ({ settings }: Context): string[] =>
  Object.keys(settings.rules).filter((type) => !ownTypes.includes(type));

/**
 * Runs a statement that reads `objects (type, id)`, all that lies in the org. Any member can ask for one and it may take
 * seconds, so an org's go one at a time and leave the pool to everyone else.
 */
export function queryObjects<Row>(context: Context, orgId: string, select: SQL): Promise<Row[]> {
  const query = sql`with ${objectsIn(context, orgId)} select * from (${select}) as answer`;
  return inLane(context, "slow", orgId, () => queryRows<Row>(context.db, query));
}

function objectsIn(context: Context, orgId: string): SQL {
  const { engine, tables } = programOf(context.settings);
  return sql`objects (type, id) as materialized (
    select object_type, object_id collate "C"
    from ${sql.raw(engine.objects_below)}(${linksOf(context)}, '{org}', array[${canonicalId("org", orgId)}::text], null)
    where array_position(${sqlArray(ownTypes)}, object_type) is null
      and (array_position(${sqlArray([...tables.keys()])}, object_type) is null
        or ${sql.raw(engine.row_is_in_org)}(object_type, object_id, null) is not null))`;
}

const reviewed = defineTable("reviewed", { object_id: 'text collate "C"' });

/** Whether `check` would allow it on the row `reviewed`, which is of this type and has an `object_id`. */
export function allows(context: Context, subject: SubjectRef, relation: string, objectType: string): Promise<SQL> {
  return filter(context, { ...subject, relation, objectType, column: reviewed.object_id });
}

/** An expression for each type, chosen by `reviewed.object_type`. */
export async function byType(
  types: string[],
  expressionFor: (type: string) => Promise<SQL>,
  otherwise: SQL,
): Promise<SQL> {
  const cases: SQL[] = [];
  for (const type of types) cases.push(sql`when reviewed.object_type = ${type} then ${await expressionFor(type)}`);
  return cases.length > 0 ? sql`(case ${sql.join(cases, sql` `)} else ${otherwise} end)` : otherwise;
}

/** Whether `given.subject_id` is an active user who is, or is not, an active member in a role that meets the condition. */
export function isActiveUser(membership: "with" | "without", orgId: string, role: SQL = sql`true`): SQL {
  const user = sql`${sql.raw(common.as_uuid)}(given.subject_id)`;
  const isMember = sql`exists (select from flametrench.memberships where usr_id = ${user}
    and org_id = ${canonicalId("org", orgId)}::uuid and status = 'active' and ${role} offset 0)`;
  return sql`(${membership === "with" ? isMember : sql`not ${isMember}`} and not ${sql.raw(common.is_barred)}('usr', given.subject_id))`;
}
