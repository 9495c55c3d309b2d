import { and, asc, desc, gt, lt, type SQL, sql } from "drizzle-orm";
import type { PgColumn, PgTable } from "drizzle-orm/pg-core";
import { type Browsing, type CountedPage, mostCounted, type Total, toTotal } from "../input/browse.ts";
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
 * A condition that keeps the first `count` matches. Walking in order soon fills a page of a common text, and would pass
 * every row for a rare one; the index is the other way round. So it walks a little, and asks the index if that fell short.
 */
export async function firstMatches(db: Database, search: Search): Promise<SQL> {
  const { table, id, matches, count } = search;
  const [beyond, direction] = search.order === "oldest" ? [gt, asc] : [lt, desc];
  const wanted = and(search.among, search.cursor ? beyond(id, search.cursor) : undefined) ?? sql`true`;
  const firstOf = (candidates: SQL, condition: SQL): Promise<{ id: string }[]> =>
    queryRows(
      db,
      sql`select ${id} from ${table} where ${id} = any(array(${candidates})) and ${condition}
        order by ${direction(id)} limit ${count}`,
    );
  const walk = sql`select ${id} from ${table} where ${wanted} order by ${direction(id)} limit ${walkedFirst}`;
  const walked = await firstOf(walk, matches);
  const found = walked.length === count ? walked : await firstOf(search.indexed, wanted);
  return sql`${id} = any(${`{${found.map((row) => row.id)}}`}::text::uuid[])`;
}

/** A common text is counted only as far as the walk goes, since its index would name most of the table. */
async function countMatches(db: Database, { table, id, among, matches, indexed, count }: Search): Promise<Total> {
  const wanted = among ?? sql`true`;
  const walk = sql`select ${id} from ${table} where ${wanted} order by ${id} limit ${walkedFirst}`;
  const { walked, matched } = onlyRow(
    await queryRows<{ walked: number; matched: number }>(
      db,
      sql`select count(*)::int as walked, (count(*) filter (where ${matches}))::int as matched
        from ${table} where ${id} = any(array(${walk}))`,
    ),
  );
  if (walked < walkedFirst) return toTotal(matched);
  if (matched >= count) return { count: Math.min(matched, mostCounted), isExact: false };
  return toTotal(await countSome(db, sql`select from ${table} where ${id} = any(array(${indexed})) and ${wanted}`));
}

/** One page of a whole table that may be large, searched through its text index. */
export async function searchTable<Table extends PgTable & { id: PgColumn }>(
  db: Database,
  table: Table,
  { among, text }: { among: SQL | undefined; text: Pick<Search, "matches" | "indexed"> | undefined },
  { order = "newest", cursor, limit, include }: Omit<Browsing, "order"> & { order?: Search["order"] | undefined },
): Promise<CountedPage<Table["$inferSelect"]>> {
  const search = text && { ...text, table, id: table.id, among, order, cursor, count: limit + 1 };
  const where = search ? await firstMatches(db, search) : among;
  const { data, page } = await readPage(db, table, { where, order }, { cursor, limit });
  if (!include) return { data, page };
  const total =
    !cursor && !page.nextCursor
      ? toTotal(data.length)
      : search
        ? await countMatches(db, search)
        : toTotal(await countSome(db, sql`select from ${table} where ${among ?? sql`true`}`));
  return { data, page: { ...page, total } };
}
