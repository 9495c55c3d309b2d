import { and, asc, desc, gt, lt, type SQL, sql } from "drizzle-orm";
import type { PgColumn, PgTable } from "drizzle-orm/pg-core";
import { type Browsing, type CountedPage, mostCounted, type Total, toTotal } from "../input/browse.ts";
import type { Page } from "../input/page.ts";
import { countSome } from "./browse.ts";
import { type Database, onlyRow, queryRows } from "./database.ts";
import { readPage } from "./pages.ts";

export interface Search {
  table: PgTable;
  id: PgColumn;
  /** Holds for the rows that are wanted at all. */
  among: SQL | undefined;
  /** Judges one row. */
  matches: SQL;
  /** Selects the ids of all matching rows through a text index, in no order. */
  indexed: SQL;
  order: "oldest" | "newest";
  cursor: string | null | undefined;
  count: number;
}

const walkedFirst = 2000;

/**
 * The ids of the first `count` matches at least, and of up to `most`. Walking in order soon fills a page of a common text,
 * and would pass every row for a rare one; the index is the other way round. So it walks a little, and asks the index if
 * that fell short. `isWhole` is false if a walk stopped before the table's end.
 */
async function matchingIds(db: Database, search: Search, most: number): Promise<{ ids: string[]; isWhole: boolean }> {
  const { table, id, matches, count } = search;
  const [beyond, direction] = search.order === "oldest" ? [gt, asc] : [lt, desc];
  const wanted = and(search.among, search.cursor ? beyond(id, search.cursor) : undefined) ?? sql`true`;
  async function firstOf(candidates: SQL, condition: SQL): Promise<string[]> {
    const rows = await queryRows<{ id: string }>(
      db,
      sql`select ${id} from ${table} where ${id} = any(array(${candidates})) and ${condition}
        order by ${direction(id)} limit ${most}`,
    );
    return rows.map((row) => row.id);
  }
  const walk = sql`select ${id} from ${table} where ${wanted} order by ${direction(id)} limit ${walkedFirst}`;
  const ids = await firstOf(walk, matches);
  if (ids.length === most) return { ids, isWhole: false };
  // A walk that has passed every wanted row has missed nothing, however common the text is among the others.
  const { walked } = onlyRow(
    await queryRows<{ walked: number }>(db, sql`select count(*)::int as walked from (${walk}) as walk`),
  );
  if (walked < walkedFirst || ids.length >= count) return { ids, isWhole: walked < walkedFirst };
  return { ids: await firstOf(search.indexed, wanted), isWhole: true };
}

const isAmong = (id: PgColumn, ids: string[]): SQL => sql`${id} = any(${`{${ids}}`}::text::uuid[])`;

/** A condition that keeps the first `count` matches. */
export async function firstMatches(db: Database, search: Search): Promise<SQL> {
  return isAmong(search.id, (await matchingIds(db, search, search.count)).ids);
}

/** One page of a whole table that may be large, searched through its text index. */
export async function searchTable<Table extends PgTable & { id: PgColumn }>(
  db: Database,
  table: Table,
  { among, text }: { among: SQL | undefined; text: Pick<Search, "matches" | "indexed"> | undefined },
  { order = "newest", cursor, limit, include }: Omit<Browsing, "order"> & { order?: Search["order"] | undefined },
): Promise<CountedPage<Table["$inferSelect"]>> {
  const pageOf = (where: SQL | undefined) => readPage(db, table, { where, order }, { cursor, limit });
  const withTotal = ({ data, page }: Page<Table["$inferSelect"]>, total: Total) => ({ data, page: { ...page, total } });
  if (!text) {
    const all = sql`select from ${table} where ${among ?? sql`true`}`;
    return include ? withTotal(await pageOf(among), toTotal(await countSome(db, all))) : pageOf(among);
  }

  const search = { ...text, table, id: table.id, among, order, cursor, count: limit + 1 };
  if (!include) return pageOf(await firstMatches(db, search));
  // A common text is counted only as far as the walk goes, since its index would name most of the table.
  const { ids, isWhole } = await matchingIds(db, { ...search, cursor: null }, mostCounted + 1);
  const { count, isExact } = toTotal(ids.length);
  const found = await pageOf(cursor ? await firstMatches(db, search) : isAmong(table.id, ids.slice(0, search.count)));
  return withTotal(found, { count, isExact: isExact && isWhole });
}
