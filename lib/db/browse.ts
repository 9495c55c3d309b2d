import { and, asc, desc, eq, type SQL, sql } from "drizzle-orm";
import type { PgColumn, PgTable } from "drizzle-orm/pg-core";
import { type Browsing, type CountedPage, mostCounted, toTotal, wordsOf } from "../input/browse.ts";
import { cursorProblem, type Page, toPage } from "../input/page.ts";
import { fieldError } from "../input/parse-input.ts";
import { type Database, onlyRow, queryRows } from "./database.ts";
import { isOf, readPage } from "./pages.ts";
import { contains, foldCase } from "./tables/text-search.ts";

interface Scope {
  /** As for `readPage`. A search passes each of the owner's rows. */
  owner: [key: PgColumn | SQL, value: string];
  where?: SQL | undefined;
  /** What is searched, and ordered by. Never null. */
  name: PgColumn | SQL;
}
type WithId = PgTable & { id: PgColumn };

/** One page of an owner's rows, with a search, an order and a total. */
export async function browse<Table extends WithId>(
  db: Database,
  table: Table,
  scope: Scope,
  input: Browsing,
): Promise<CountedPage<Table["$inferSelect"]>> {
  const where = and(scope.where, ...wordsOf(input.query).map((word) => contains(scope.name, word)));
  const { order } = input;
  const { data, page } =
    order === "name" || order === "name_desc"
      ? await pageByName(db, table, { ...scope, where }, input)
      : await readPage(db, table, { owner: scope.owner, where, order }, input);
  if (!input.include) return { data, page };
  const counted = await countSome(db, sql`select from ${table} where ${and(isOf(...scope.owner), where)}`);
  return { data, page: { ...page, total: toTotal(counted) } };
}

/** Stops at one more than `mostCounted`. */
export async function countSome(db: Database, select: SQL): Promise<number> {
  const counting = sql`select count(*)::int as count from (${select} limit ${mostCounted + 1}) as some_rows`;
  return onlyRow(await queryRows<{ count: number }>(db, counting)).count;
}

/** The cursor is a row's id here too, so that no name stands in a URL. */
async function pageByName<Table extends WithId>(
  db: Database,
  table: Table,
  { owner, where, name }: Scope,
  { order, cursor, limit }: Browsing,
): Promise<Page<Table["$inferSelect"]>> {
  const key = foldCase(name);
  const [beyond, direction] = order === "name" ? [sql`>`, asc] : [sql`<`, desc];
  let isBeyond: SQL | undefined;
  if (cursor) {
    const last = sql`select ${key} as key from ${table} where ${and(eq(table.id, cursor), isOf(...owner))}`;
    const [row] = await queryRows<{ key: string }>(db, last);
    if (!row) throw fieldError(["cursor"], cursorProblem);
    isBeyond = sql`(${key}, ${table.id}) ${beyond} (${row.key}::text, ${sql.param(cursor, table.id)})`;
  }
  const rows = await db
    .select()
    .from<PgTable>(table)
    .where(and(isOf(...owner), where, isBeyond))
    .orderBy(direction(key), direction(table.id))
    .limit(limit + 1);
  return toPage(rows, limit, ({ id }) => String(id));
}
