import { sql } from "drizzle-orm";
import { queryRows } from "../lib/db/database.ts";

export async function allowsInSql(db, checks) {
  const rows = await queryRows(
    db,
    sql`select flametrench.allows(q ->> 'subjectType', q ->> 'subjectId', q ->> 'relation', q ->> 'objectType', q ->> 'objectId') as yes
      from json_array_elements(${JSON.stringify(checks)}::text::json) as q`,
  );
  return rows.map(({ yes }) => yes);
}

export async function allowedInSql(db, { subjectType, subjectId, relation, objectType }) {
  const query = sql`select id from flametrench.allowed_objects(${subjectType}, ${subjectId}, ${relation}, ${objectType}) as id`;
  return (await queryRows(db, query)).map(({ id }) => id).sort();
}

/** The ids of a bare select, twice in one statement: a policy checks its first rows one by one, and later ones by sets. */
export async function selectTwice(tx, table) {
  const rows = await queryRows(
    tx,
    sql`select to_json(array(select id::text from ${table} where pass > 0))::text as ids, pg_sleep(0.006 * (2 - pass))::text
      from generate_series(1, 2) as pass`,
  );
  return rows.map(({ ids }) => JSON.parse(ids).sort());
}
