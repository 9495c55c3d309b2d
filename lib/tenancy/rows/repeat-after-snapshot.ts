import { sql } from "drizzle-orm";
import { onlyRow, queryRows } from "../../db/database.ts";
import type { Context } from "../../platform/context/context.ts";
import { afterCommit, transaction } from "../../platform/context/transaction.ts";

/**
 * A host's transaction at repeatable read or above cannot see the grants that committed after it began. An ending that it
 * makes is run once more after its commit. `again` must first see that the ending stood, since a savepoint may have undone it.
 */
export async function repeatAfterSnapshot(tx: Context, again: (tx: Context) => Promise<void>): Promise<void> {
  const query = sql`select current_setting('transaction_isolation') as level`;
  const { level } = onlyRow(await queryRows<{ level: string }>(tx.db, query));
  if (level !== "read committed") afterCommit(tx, (context) => transaction(context, again));
}
