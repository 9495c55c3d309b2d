import { and, asc, Column, desc, gt, is, lt, type SQL, sql } from "drizzle-orm";
import type { PgColumn, PgSelect, PgTable } from "drizzle-orm/pg-core";
import { type Page, toPage } from "../input/page.ts";
import type { Database } from "./database.ts";

interface Scope {
  /** A key and its value, where the rows are one owner's. An index on that key and the id must exist. */
  owner?: [key: PgColumn | SQL, value: string];
  where?: SQL | undefined;
  order?: "oldest" | "newest";
}
type Paging = { cursor?: string | null | undefined; limit: number };

/**
 * `key = value`, for a query that is ordered by the key and then by an id. With a plain `=`, PostgreSQL walks the id's own
 * index whenever the owner has many rows, and passes everyone else's on the way. It does not take `= any` for a constant,
 * so only the owner's index gives that order.
 */
export function isOf(key: PgColumn | SQL, value: string): SQL {
  const isUuid = is(key, Column) && key.getSQLType() === "uuid";
  return sql`${key} = any(array[${isUuid ? sql`${sql.param(value, key)}::uuid` : sql`${value}::text`}])`;
}

/** One page of a query in id order, with one row more for `toPage`. */
export function pageWithin<Query extends PgSelect>(
  query: Query,
  id: PgColumn,
  { owner, where, order = "oldest" }: Scope,
  { cursor, limit }: Paging,
): Query {
  const [beyond, direction] = order === "oldest" ? [gt, asc] : [lt, desc];
  return query
    .where(and(owner && isOf(...owner), where, cursor ? beyond(id, cursor) : undefined))
    .orderBy(...(owner ? [owner[0], id] : [id]).map(direction))
    .limit(limit + 1);
}

export async function readPage<Table extends PgTable & { id: PgColumn }>(
  db: Database,
  table: Table,
  scope: Scope,
  paging: Paging,
): Promise<Page<Table["$inferSelect"]>> {
  const rows = await pageWithin(db.select().from<PgTable>(table).$dynamic(), table.id, scope, paging);
  return toPage(rows, paging.limit, ({ id }) => String(id));
}
