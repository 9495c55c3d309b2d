import { runTransaction } from "../../db/own-database.ts";
import { logFailure } from "../telemetry/log.ts";
import type { AfterCommit, Context } from "./context.ts";

/**
 * Runs `work` whole or not at all: in a new transaction, or under a savepoint in someone else's. A new transaction that
 * meets a lock or a deadlock may be rolled back and run again, so `work` must change nothing but the database.
 */
export async function transaction<Result>(context: Context, work: (tx: Context) => Promise<Result>): Promise<Result> {
  if (context.open?.allOrNothing) return work(context);

  const { result, afterCommit } = await runTransaction(context.db, "repeatable", async (db) => {
    const afterCommit: AfterCommit[] = [];
    const lastSteps: ((tx: Context) => Promise<void>)[] = [];
    const tx = { ...context, db, open: { allOrNothing: true, afterCommit, lastSteps } };
    const result = await work(tx);
    for (const step of lastSteps) await step(tx);
    await context.beforeCommit?.(tx);
    return { result, afterCommit };
  });
  if (context.open) context.open.afterCommit.push(...afterCommit);
  else await runAfterCommit({ ...context, beforeCommit: undefined }, afterCommit);
  return result;
}

/** Defers what cannot be rolled back, such as mail. */
export function afterCommit(tx: Context, task: AfterCommit): void {
  if (!tx.open) throw new Error("afterCommit needs a transaction.");
  tx.open.afterCommit.push(task);
}

/** The change stands whatever happens here, so a failure is logged and not thrown. */
export async function runAfterCommit(context: Context, tasks: AfterCommit[]): Promise<void> {
  for (const task of tasks)
    await task(context).catch((error) => logFailure(context.settings, "A step after a commit failed", error));
}
