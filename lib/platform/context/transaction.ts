import { hookPlacesOf, runTransaction } from "../../db/own-database.ts";
import { after } from "../../db/waiting.ts";
import { logFailure } from "../telemetry/log.ts";
import type { AfterCommit, Context } from "./context.ts";
import { hookIsLate } from "./outside.ts";

/**
 * Runs `work` whole or not at all: in a new transaction, or under a savepoint in someone else's. A new transaction that
 * meets a lock or a deadlock may be rolled back and run again, so `work` must change nothing but the database.
 */
export async function transaction<Result>(context: Context, work: (tx: Context) => Promise<Result>): Promise<Result> {
  if (context.open?.allOrNothing) return work(context);

  const { result, afterCommit } = await commit(context, work);
  if (context.open) context.open.afterCommit.push(...afterCommit);
  else await runAfterCommit({ ...context, beforeCommit: undefined }, afterCommit);
  return result;
}

/**
 * For the transaction whose result is its operation's whole output, after work that had to stay outside, such as a hash.
 * What a retry is told then commits with the change.
 */
export function finalTransaction<Result>(context: Context, work: (tx: Context) => Promise<Result>): Promise<Result> {
  return transaction({ ...context, beforeCommit: undefined }, async (tx) => {
    const output = await work(tx);
    await context.beforeCommit?.(tx, { output });
    return output;
  });
}

const crowded = new Error("Every place for hooks is taken.");

/** A transaction that has hooks to run, and finds no place for that, is undone and waits with no connection. */
async function commit<Result>(
  context: Context,
  work: (tx: Context) => Promise<Result>,
): Promise<{ result: Result; afterCommit: AfterCommit[] }> {
  const places = hookPlacesOf(context.db);
  let hasPlace = false;
  const attempt = () =>
    runTransaction(context.db, "repeatable", async (db) => {
      const afterCommit: AfterCommit[] = [];
      const lastSteps: ((tx: Context) => Promise<void>)[] = [];
      const tx = { ...context, db, open: { allOrNothing: true, afterCommit, lastSteps } };
      const result = await work(tx);
      if (places && lastSteps.length > 0) {
        hasPlace ||= places.tryEnter();
        if (!hasPlace) throw crowded;
      }
      for (const step of lastSteps) await step(tx);
      await context.beforeCommit?.(tx);
      return { result, afterCommit };
    });
  try {
    return await attempt();
  } catch (error) {
    if (error !== crowded || !places) throw error;
    hasPlace = await places.enter(after(context.settings.hookTimeoutMs));
    if (!hasPlace) throw hookIsLate("hooks");
    return await attempt();
  } finally {
    if (hasPlace) places?.leave();
  }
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
