// Our SQL never runs through the host's Drizzle instance, whose replicas, cache and casing are the host's to choose. It
// runs through one of our own, on the same driver.

import type { Casing } from "drizzle-orm";
import { type Logger, TransactionRollbackError } from "drizzle-orm";
import { PgDatabase, PgDialect } from "drizzle-orm/pg-core";
import { PgRemoteSession } from "drizzle-orm/pg-proxy";
import type { Database } from "./database.ts";
import { type Statement, takingTurns } from "./drivers/driver.ts";
import { findDriver } from "./drivers/find-driver.ts";
import { hostScope } from "./host-scope.ts";
import { type PoolScope, poolScope } from "./pool-scope.ts";
import { processWide, remembered } from "./remembered.ts";
import { isRead, type Scope, type TransactionKind } from "./scope.ts";
import type { Semaphore } from "./waiting.ts";

interface Internals {
  scope: Scope;
  logger: Logger | undefined;
  dialect: PgDialect;
}

// Every bundle of the host must count one pool's connections together.
const registry = processWide("databases", {
  databases: new WeakMap<object, Database>(),
  pools: new WeakMap<object, PoolScope>(),
  begunByHand: new WeakMap<object, { id: string; db: Database }>(),
  turns: new WeakMap<object, ReturnType<typeof takingTurns>>(),
});
const internalsKey = Symbol.for("flametrench.database");
const ownDialect = new PgDialect();

function rollback(): never {
  throw new TransactionRollbackError();
}

function databaseOn(scope: Scope, logger?: Logger, dialect = ownDialect): Database {
  const session = new PgRemoteSession(
    async (text, params, method) => ({ rows: await runStatement(db, { text, params, asArrays: method === "all" }) }),
    dialect,
    undefined,
  );
  const db = Object.assign(new PgDatabase(dialect, session as never, undefined), {
    [internalsKey]: { scope, logger, dialect },
    transaction: (work: (tx: Database) => Promise<unknown>) => runTransaction(db, "once", work),
  }) as unknown as Database;
  return db;
}

/** Our own instance for a host's client or transaction: always the same one. */
export function ownDatabase(handle: object): Database {
  if (internalsKey in handle) return handle as unknown as Database;
  return remembered(registry.databases, handle, () => {
    const { client, isTransaction, pool, link, logger } = findDriver(handle);
    const scope = isTransaction ? hostScope(link()) : remembered(registry.pools, client, () => poolScope(pool()));
    const isSilent = logger?.constructor.name === "NoopLogger";
    return databaseOn(scope, isSilent ? undefined : logger);
  });
}

export function internalsOf(db: Database): Internals {
  return Reflect.get(ownDatabase(db), internalsKey);
}

export function runStatement(db: Database, statement: Statement): Promise<unknown[]> {
  const { scope, logger } = internalsOf(db);
  const { text, params } = statement;
  // The host's logger gets no value that is being stored, and no hash.
  logger?.logQuery(text, isRead(statement) && !text.includes("hash") ? params : []);
  return scope.run(statement);
}

export function runTransaction<Result>(
  db: Database,
  kind: TransactionKind,
  work: (tx: Database) => Promise<Result>,
): Promise<Result> {
  const { scope, logger, dialect } = internalsOf(db);
  return scope.transaction((inner) => work(Object.assign(databaseOn(inner, logger, dialect), { rollback })), kind);
}

/** A transaction of ours, for the host's code. `signal` cancels the statement that is running, and refuses later ones. */
export function forHost(
  tx: Database,
  casing: Casing | undefined,
  signal: AbortSignal,
): { db: Database; isBusy(): boolean; lastFailure(): unknown } {
  let running = 0;
  let failure: unknown;
  const watched = (scope: Scope): Scope => ({
    async run(statement) {
      running += 1;
      try {
        return await scope.run({ ...statement, signal });
      } catch (error) {
        failure = error;
        throw error;
      } finally {
        running -= 1;
      }
    },
    async transaction(work, kind) {
      signal.throwIfAborted();
      return scope.transaction((inner) => work(watched(inner)), kind);
    },
  });
  const { scope, logger } = internalsOf(tx);
  return {
    db: databaseOn(watched(scope), logger, new PgDialect({ casing })),
    isBusy: () => running > 0,
    lastFailure: () => failure,
  };
}

/** The places for transactions that run the host's hooks. Undefined inside a transaction. */
export function hookPlacesOf(db: Database): Semaphore | undefined {
  return (internalsOf(db).scope as Partial<PoolScope>).hookPlaces;
}

/** True inside a transaction that holds the embedded database's only connection. */
export function isHeldByCaller(db: Database): boolean {
  return internalsOf(db).scope.pool?.isHeldByCaller?.() ?? false;
}

/**
 * Runs `work` on what the host passed to `within`: a transaction, a connection on which it may have run its own
 * `begin`, or a pool. Calls in one transaction take turns, and get the same `db`.
 */
export async function onHostHandle<Result>(
  handle: object,
  work: (db: Database, isInTransaction: boolean) => Promise<Result>,
): Promise<Result> {
  const db = ownDatabase(handle);
  const scope = internalsOf(db).scope as PoolScope;
  if (!scope.pool) return remembered(registry.turns, handle, takingTurns)(() => work(db, true));

  const link = scope.pool.only;
  if (!link) return work(db, false);
  const inTurn = remembered(registry.turns, scope, takingTurns);
  return inTurn(async () => {
    const id = await scope.hostTransaction();
    if (id === undefined) return work(db, false);
    const known = registry.begunByHand.get(scope);
    const tx = known?.id === id ? known.db : databaseOn(hostScope(link));
    registry.begunByHand.set(scope, { id, db: tx });
    return work(tx, true);
  });
}

/** Whether another statement can run while a transaction is open. Nothing else can reach the embedded database at all. */
export function connectionsOf(db: Database): "embedded" | "one" | "many" {
  const { pool } = internalsOf(db).scope;
  return pool?.isEmbedded ? "embedded" : pool?.only ? "one" : "many";
}
