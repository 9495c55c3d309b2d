import { eq } from "drizzle-orm";
import type { PgColumn, PgTable } from "drizzle-orm/pg-core";
import type { Context } from "../context/context.ts";

/** A user's rows of one table, ended ones included. */
export function rowsOfUser<Table extends PgTable & Record<"id" | "usrId", PgColumn>>(
  { db }: Context,
  table: Table,
  usrId: string,
): Promise<Table["$inferSelect"][]> {
  return db
    .select()
    .from(table as PgTable)
    .where(eq(table.usrId, usrId))
    .orderBy(table.id);
}
