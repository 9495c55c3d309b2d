// Our statements on a pool, ours or the host's.
//
// A read goes as it is, in one round trip. Everything else gets a transaction with our settings. Transactions may take
// four fifths of the pool, and only half of those may wait long for a lock: the others give up at once, and queue here,
// where they hold no connection.

import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { decodeRows, isUnreadableDate } from "./drivers/decode.ts";
import type { Answer, Link, Pool, Statement } from "./drivers/driver.ts";
import { isCancelled, isDeadlock, isLockTimeout, noAnswer, noConnection } from "./failures.ts";
import {
  inOpenScope,
  isRead,
  pinnedSettings,
  runScript,
  type Scope,
  setLocally,
  type TransactionKind,
} from "./scope.ts";
import { watchGrowth } from "./statistics.ts";
import type { Semaphore } from "./waiting.ts";
import { after, limits, patience, semaphore, settlesBefore, stepMs } from "./waiting.ts";

type Work<Result> = (scope: Scope) => Promise<Result>;

export interface PoolScope extends Scope {
  /** Half of the writers' places, so that hooks which hang leave the other half to everyone else. */
  hookPlaces: Semaphore;
  /** Names the transaction that the host has begun on the pool's only connection, if there is one. */
  hostTransaction(): Promise<string | undefined>;
}

const deadlockRetries = 2;
// A commit that a crash can take back would bring a revoked grant back. Stricter settings stay.
const durably = `case current_setting('synchronous_commit') when 'off' then ${setLocally({ synchronous_commit: "on" })} end`;

export function poolScope(pool: Pool): PoolScope {
  const mostWriters = Math.max(1, pool.size - Math.ceil(pool.size / 5));
  const writers = semaphore(mostWriters);
  const lockWaiters = semaphore(Math.ceil(mostWriters / 2));
  const growth = watchGrowth(pool.isEmbedded ? "all" : "ours");
  const moved = { reads: 0, transactions: 0, lockWaiters: 0 };
  let queued = 0;
  let beginning = 0;

  /** A queue that shrinks shows that the host's callers are being served. */
  function poolProgress(): number {
    const now = pool.queued?.() ?? 0;
    if (now < queued) moved.transactions += 1;
    queued = now;
    return moved.transactions;
  }
  function leaveQueue(withdraw: (() => void) | undefined): void {
    withdraw?.();
    queued = pool.queued?.() ?? 0;
  }
  // A driver that hides the cause may be waking the database, and gets twice as long.
  const poolPace = (): number => (pool.isFull ? Number(pool.isFull()) : 0.5);

  /** Undefined if it ran so long that it may be waiting for a lock, and was cancelled. */
  async function sendBare(statement: Statement): Promise<Answer | undefined> {
    const { signal, budgetMs = 0 } = statement;
    signal?.throwIfAborted();
    const sent = pool.send(statement);
    const isSlow = after(budgetMs + limits.lockMs);
    let wait: ReturnType<typeof patience> | undefined;
    const isAnswered = await settlesBefore(sent.answer, () => {
      wait ??= patience(limits.connectionMs, () => poolProgress() + moved.reads, poolPace);
      return signal?.aborted || (sent.state() === "waiting" ? wait.isOver() : isSlow());
    });
    if (isAnswered) {
      moved.reads += 1;
      return sent.answer;
    }

    const state = sent.state();
    leaveQueue(sent.cancel);
    if (state === "running") {
      if (!(await settlesBefore(sent.answer, after(limits.queueMs)))) throw noAnswer();
      try {
        return await sent.answer;
      } catch (error) {
        if (!isCancelled(error)) throw error;
      }
    }
    signal?.throwIfAborted();
    if (state === "waiting") throw noConnection();
    return undefined;
  }

  async function read(statement: Statement): Promise<unknown[]> {
    const answer = pool.parsesValues && !statement.name ? undefined : await sendBare(statement);
    try {
      if (answer) return decodeRows(answer, statement.asArrays);
    } catch (error) {
      if (!isUnreadableDate(error)) throw error;
    }
    const { isOver } = patience(limits.connectionMs, poolProgress, poolPace);
    return begin((tx) => tx.run(statement), "read", pinnedSettings("once"), isOver);
  }

  async function hostTransaction(): Promise<string | undefined> {
    // A local setting outlives its statement only inside a transaction.
    const [fresh, current] = [randomUUID(), "current_setting('flametrench.transaction', true)"];
    const ask = async (value: string): Promise<unknown> =>
      (await sendBare({ text: `select ${value}`, params: [] }))?.rows[0]?.[0];
    const id = await ask(`set_config('flametrench.transaction', coalesce(nullif(${current}, ''), '${fresh}'), true)`);
    return id !== fresh || (await ask(current)) === fresh ? String(id) : undefined;
  }

  async function begin<Result>(
    work: Work<Result>,
    access: "read" | "write",
    settings: Record<string, string>,
    isOver: () => boolean,
  ): Promise<Result> {
    // Our commit would be the host's too.
    const isHostSlow = after(limits.connectionMs);
    for (; pool.only && (await hostTransaction()); await sleep(stepMs)) if (isHostSlow()) throw noConnection();

    let isAbandoned = false;
    let onBegun = (): void => {};
    const hasBegun = new Promise<void>((resolve) => {
      onBegun = resolve;
    });
    const { result, withdraw } = pool.transaction(async (link: Link) => {
      if (isAbandoned) throw noConnection();
      onBegun();
      await runScript(link, [
        `set transaction isolation level read committed, read ${access === "read" ? "only" : "write"}`,
        `select ${setLocally(settings)}, ${durably}`,
      ]);
      return inOpenScope(link, onAnswer, work).finally(() => {
        moved[access === "read" ? "reads" : "transactions"] += 1;
      });
    }, access);
    function onAnswer(statement: Statement, answer: Answer): void {
      if (access === "read") return;
      moved.transactions += 1;
      growth.count(statement, answer);
    }

    beginning += 1;
    isAbandoned = !(await settlesBefore(Promise.race([hasBegun, result]), isOver));
    beginning -= 1;
    if (!isAbandoned) return result;
    leaveQueue(withdraw);
    throw noConnection();
  }

  async function write<Result>(work: Work<Result>, lockMs: number, place: "first" | "last"): Promise<Result> {
    const { isOver } = patience(limits.connectionMs, poolProgress, () => (beginning > 0 ? poolPace() : 1));
    if (!(await writers.enter(isOver, place))) throw noConnection();
    return begin(work, "write", pinnedSettings("once", lockMs), isOver).finally(writers.leave);
  }

  async function writeWithoutCrowding<Result>(work: Work<Result>): Promise<Result> {
    let lockMs = limits.lockMs;
    if (!lockWaiters.tryEnter()) {
      try {
        return await write(work, limits.briefLockMs, "last");
      } catch (error) {
        if (!isLockTimeout(error)) throw error;
      }
      const wait = patience(limits.lockMs, () => moved.lockWaiters);
      // Its own lock may be free by now, though those of the others are not.
      if (!(await lockWaiters.enter(wait.isOver))) return write(work, limits.briefLockMs, "last");
      lockMs = Math.max(limits.briefLockMs, lockMs - wait.stalledMs);
    }
    const result = await write(work, lockMs, "first").finally(lockWaiters.leave);
    moved.lockWaiters += 1;
    return result;
  }

  async function writeRepeatably<Result>(work: Work<Result>): Promise<Result> {
    for (let retries = 0; ; retries += 1) {
      try {
        return await writeWithoutCrowding(work);
      } catch (error) {
        if (!isDeadlock(error) || retries === deadlockRetries) throw error;
      }
    }
  }

  function transact<Result>(work: Work<Result>, kind: TransactionKind): Promise<Result> {
    // A caller who holds the only connection is refused by the driver, and need not queue for that.
    if (kind === "long" || kind === "urgent" || pool.isHeldByCaller?.())
      return begin(work, "write", pinnedSettings(kind), patience(limits.connectionMs, poolProgress, poolPace).isOver);
    return kind === "once" ? write(work, limits.lockMs, "last") : writeRepeatably(work);
  }

  const scope: PoolScope = {
    pool,
    hookPlaces: semaphore(Math.ceil(mostWriters / 2)),
    hostTransaction,
    run: (statement) =>
      isRead(statement) ? read(statement) : scope.transaction((tx) => tx.run(statement), "repeatable"),
    async transaction(work, kind) {
      const result = await transact(work, kind);
      await growth.analyzeIfDue(scope);
      return result;
    },
  };
  return scope;
}
