import type { SQL } from "drizzle-orm";
import { type Database, rowsOf } from "./drivers/driver.ts";

export type { Database };

/** What a host's Drizzle instance or transaction looks like, whatever its schema and driver. */
export interface DrizzleHandle {
  select: unknown;
  execute: unknown;
  transaction: unknown;
}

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
