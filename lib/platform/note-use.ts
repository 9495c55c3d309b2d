import { inArray, type SQL, sql } from "drizzle-orm";
import type { PgColumn, PgTable } from "drizzle-orm/pg-core";
import { toFlametrenchError } from "../db/failures.ts";
import type { Context } from "./context/context.ts";
import { transaction } from "./context/transaction.ts";
import { logWarning } from "./telemetry/log.ts";

/**
 * For the note that a read leaves on a session or token. It is given up where the row or table is locked, or the write
 * fails, since a later read makes it again. True if it was written.
 */
export async function noteUse<Table extends PgTable & { id: PgColumn }>(
  context: Context,
  table: Table,
  row: SQL | undefined,
  changes: Partial<Table["$inferInsert"]>,
): Promise<boolean> {
  const target: PgTable & { id: PgColumn } = table;
  try {
    return await transaction({ ...context, beforeCommit: undefined }, async ({ db }) => {
      await db.execute(sql`lock table ${target} in row exclusive mode nowait`);
      const free = db.select({ id: target.id }).from(target).where(row).for("no key update", { skipLocked: true });
      return (
        (await db.update(target).set(changes).where(inArray(target.id, free)).returning({ id: target.id })).length > 0
      );
    });
  } catch (error) {
    // A failed statement has ended a transaction that we are part of.
    if (context.open?.allOrNothing) throw error;
    logWarning(context.settings, `The use of a session or token was not noted: ${toFlametrenchError(error).message}`);
    return false;
  }
}
