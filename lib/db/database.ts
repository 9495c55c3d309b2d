import { and, type SQL } from "drizzle-orm";
import type { PgTable } from "drizzle-orm/pg-core";
import { type Database, rowsOf } from "./drivers/driver.ts";

export type { Database };

/** What a host's Drizzle instance or transaction looks like, whatever its schema and driver. */
export interface DrizzleHandle {
  select: unknown;
  execute: unknown;
  transaction: unknown;
}

/** The same, or a `pg` client, a `postgres` transaction, a Kysely transaction or a Prisma interactive transaction. */
export type HostHandle =
  | DrizzleHandle
  | { query: unknown; connect: unknown }
  | { unsafe: unknown }
  | { withoutPlugins: unknown }
  | { $queryRawUnsafe: unknown };

export async function queryRows<Row>(db: Database, query: SQL): Promise<Row[]> {
  return rowsOf<Row>(await db.execute(query));
}

/** For a statement that cannot come back empty, such as an insert's `returning`. */
export function onlyRow<Row>([row]: Row[]): Row {
  if (row === undefined) throw new Error("A statement that always returns a row returned none.");
  return row;
}

export interface Connection {
  /** As the host gets it. Our own statements go through `ownDatabase(db)`. */
  db: Database;
  close(): Promise<void>;
}

/** The row that meets all of these conditions. */
export async function findRow<Table extends PgTable>(
  db: Database,
  table: Table,
  ...conditions: (SQL | undefined)[]
): Promise<Table["$inferSelect"] | undefined> {
  const [row] = await db
    .select()
    .from<PgTable>(table)
    .where(and(...conditions));
  return row;
}
