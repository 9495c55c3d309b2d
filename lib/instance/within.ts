import { AsyncLocalStorage } from "node:async_hooks";
import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "drizzle-orm";
import { onlyRow, queryRows } from "../db/database.ts";
import { toFlametrenchError } from "../db/failures.ts";
import { onHostHandle } from "../db/own-database.ts";
import { preparedStatement, runPrepared } from "../db/prepared.ts";
import { inBackground } from "../platform/context/background.ts";
import type { AfterCommit, Context } from "../platform/context/context.ts";
import { runAfterCommit } from "../platform/context/transaction.ts";
import { refuseInsideAsUser } from "./as-user.ts";
import type { Runtime } from "./runtime.ts";

const outsideAnyTransaction = AsyncLocalStorage.snapshot();
const currentTransaction = preparedStatement("select pg_current_xact_id()::text as id");
const mostFailedLooks = 60;

/** Runs one call in the host's transaction. */
export function runWithin<Result>(
  runtime: Runtime,
  handle: object,
  work: (context: Context) => Promise<Result>,
): Promise<Result> {
  refuseInsideAsUser(handle);
  return onHostHandle(handle, async (db, isInTransaction) => {
    const context = await runtime.contextOn(db);
    if (!isInTransaction) return work(context);

    const afterCommit: AfterCommit[] = [];
    const result = await work({ ...context, open: { allOrNothing: false, afterCommit } });
    if (afterCommit.length > 0) {
      const { id } = onlyRow(await runPrepared<{ id: string }>(db, currentTransaction, []));
      inBackground(runtime.settings, "Waiting for a commit failed", async () => {
        // The tasks stay in the request's scope, where a serverless host can be told of the work that they start.
        if (await outsideAnyTransaction(() => commits(runtime, id)))
          await runAfterCommit(await runtime.context(), afterCommit);
      });
    }
    return result;
  });
}

/** Drizzle has no commit hook, so the database is asked how the host's transaction ended. */
async function commits(runtime: Runtime, transactionId: string): Promise<boolean> {
  const query = sql`select pg_xact_status(${transactionId}::text::xid8) as status`;
  let failedLooks = 0;
  for (let pauseMs = 5; ; pauseMs = Math.min(pauseMs * 2, 1000)) {
    const isLastLook = runtime.isClosing();
    try {
      const context = await runtime.context();
      const { status } = onlyRow(await queryRows<{ status: string | null }>(context.db, query));
      if (status !== "in progress" || isLastLook) return status === "committed";
    } catch (error) {
      // The host's transactions may hold every connection for now.
      failedLooks += 1;
      if (toFlametrenchError(error).status !== 503 || isLastLook || failedLooks === mostFailedLooks) throw error;
    }
    await sleep(pauseMs);
  }
}
