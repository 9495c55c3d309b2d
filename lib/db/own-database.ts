// Our SQL never runs through the host's Drizzle instance, whose replicas, cache and casing are the host's to choose. It
// runs through one of our own, on the same driver.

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

interface Internals {
  scope: Scope;
  run(statement: Statement): Promise<unknown[]>;
  transaction<Result>(work: (tx: Database) => Promise<Result>, kind: TransactionKind): Promise<Result>;
}

// Every bundle of the host must count one pool's connections together.
const registry = processWide("databases", {
  databases: new WeakMap<object, Database>(),
  pools: new WeakMap<object, PoolScope>(),
  begunByHand: new WeakMap<object, { id: string; db: Database }>(),
  turns: new WeakMap<object, ReturnType<typeof takingTurns>>(),
});
const internalsKey = Symbol.for("flametrench.database");
const dialect = new PgDialect();

function rollback(): never {
  throw new TransactionRollbackError();
}

function databaseOn(scope: Scope, logger: Logger | undefined): Database {
  const internals: Internals = {
    scope,
    run(statement) {
      // The host's logger gets no value that is being stored, and no hash.
      const { text, params } = statement;
      logger?.logQuery(text, isRead(statement) && !text.includes("hash") ? params : []);
      return scope.run(statement);
    },
    transaction: (work, kind) =>
      scope.transaction((inner) => work(Object.assign(databaseOn(inner, logger), { rollback })), kind),
  };
  const session = new PgRemoteSession(
    async (text, params, method) => ({ rows: await internals.run({ text, params, asArrays: method === "all" }) }),
    dialect,
    undefined,
  );
  return Object.assign(new PgDatabase(dialect, session as never, undefined), {
    [internalsKey]: internals,
    transaction: (work: (tx: Database) => Promise<unknown>) => internals.transaction(work, "once"),
  }) as unknown as Database;
}

function poolOf(handle: Database): PoolScope {
  const { client, pool } = findDriver(handle);
  return remembered(registry.pools, client, () => poolScope(pool()));
}

/** Our own instance for a Drizzle instance or transaction: always the same one. */
export function ownDatabase(handle: Database): Database {
  if (internalsKey in handle) return handle;
  return remembered(registry.databases, handle, () => {
    const { link, logger } = findDriver(handle);
    const isSilent = logger?.constructor.name === "NoopLogger";
    return databaseOn("rollback" in handle ? hostScope(link()) : poolOf(handle), isSilent ? undefined : logger);
  });
}

export function internalsOf(db: Database): Internals {
  return Reflect.get(ownDatabase(db), internalsKey);
}

export function runTransaction<Result>(
  db: Database,
  kind: TransactionKind,
  work: (tx: Database) => Promise<Result>,
): Promise<Result> {
  return internalsOf(db).transaction(work, kind);
}

/** True inside a transaction that holds the embedded database's only connection. */
export function isHeldByCaller(db: Database): boolean {
  return internalsOf(db).scope.isHeldByCaller?.() ?? false;
}

/**
 * Runs `work` on what the host passed to `within`: a Drizzle transaction, a connection on which it may have run its own
 * `begin`, or a pool. Calls in one transaction take turns, and get the same `db`.
 */
export async function onHostHandle<Result>(
  handle: Database,
  work: (db: Database, isInTransaction: boolean) => Promise<Result>,
): Promise<Result> {
  const db = ownDatabase(handle);
  if ("rollback" in handle) return remembered(registry.turns, handle, takingTurns)(() => work(db, true));

  const scope = internalsOf(db).scope as PoolScope;
  const link = scope.pool?.only;
  if (!link) return work(db, false);
  const inTurn = remembered(registry.turns, scope, takingTurns);
  return inTurn(async () => {
    const id = await scope.hostTransaction();
    if (id === undefined) return work(db, false);
    const known = registry.begunByHand.get(scope);
    const tx = known?.id === id ? known.db : databaseOn(hostScope(link), undefined);
    registry.begunByHand.set(scope, { id, db: tx });
    return work(tx, true);
  });
}

/** Whether another statement can run while a transaction is open. Nothing else can reach the embedded database at all. */
export function connectionsOf(db: Database): "embedded" | "one" | "many" {
  const { pool } = internalsOf(db).scope as Partial<PoolScope>;
  return pool?.isEmbedded ? "embedded" : pool?.only ? "one" : "many";
}
