import { AsyncLocalStorage } from "node:async_hooks";
import { closeSync, existsSync, openSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { PGlite } from "@electric-sql/pglite";
import { drizzle } from "drizzle-orm/pglite";
import { FlametrenchError } from "../errors/flametrench-error.ts";
import { makeDataDirectory } from "./data-directory.ts";
import type { Connection, Database } from "./database.ts";
import { poolKey } from "./drivers/driver.ts";
import { pglitePool } from "./drivers/pglite.ts";
import { internalsOf } from "./own-database.ts";
import { analyzeGrownTables } from "./statistics.ts";

/** Opens PGlite on a directory, or in memory. */
export async function openEmbedded(directory: string | null): Promise<Connection> {
  const unlock = directory === null ? () => {} : await lockDirectory(directory);
  try {
    const pglite = await PGlite.create(directory === null ? undefined : await initialised(directory));
    const db = refusingSelfDeadlock(pglite);
    if (directory !== null) await analyzeGrownTables(internalsOf(db).scope, "all");
    return { db, close: () => pglite.close().finally(unlock) };
  } catch (error) {
    unlock();
    throw error;
  }
}

/** PGlite takes no lock. This one is the operating system's, so it ends with the process however that ends. */
async function lockDirectory(directory: string): Promise<() => void> {
  const { tryLock } = (await import("fs-native-extensions")).default;
  makeDataDirectory(directory);
  const descriptor = openSync(join(directory, "lock"), "a+");
  if (tryLock(descriptor)) return () => closeSync(descriptor);
  closeSync(descriptor);
  throw new FlametrenchError(
    "invalid_setup",
    `The embedded database in ${directory} is in use by another process. Stop that process, ` +
      "set FLAMETRENCH_DATA_DIR to another directory, or set DATABASE_URL to a PostgreSQL server.",
  );
}

/** A new cluster is made aside and renamed, so a kill during the first start leaves no half-made one. */
async function initialised(directory: string): Promise<string> {
  const cluster = join(directory, "postgres");
  if (!existsSync(cluster)) {
    const draft = `${cluster}.draft`;
    rmSync(draft, { recursive: true, force: true });
    await (await PGlite.create(draft)).close();
    renameSync(draft, cluster);
  }
  return cluster;
}

/** With one connection, a query that sidesteps the transaction it is running in would wait for ever. */
function refusingSelfDeadlock(pglite: PGlite): Database {
  const enclosing = new AsyncLocalStorage<{ open: boolean }>();
  const isInsideTransaction = (): boolean => enclosing.getStore()?.open ?? false;
  const refuseInsideTransaction = (): void => {
    if (!isInsideTransaction()) return;
    throw new FlametrenchError(
      "invalid_setup",
      "The embedded database has one connection, and the enclosing transaction holds it. " +
        "Use ft.within(tx) and tx for this query, or run it before the transaction.",
    );
  };
  const client: Pick<PGlite, "query" | "transaction"> = {
    async query(text, parameters, options) {
      refuseInsideTransaction();
      return pglite.query(text, parameters, options);
    },
    async transaction(work) {
      refuseInsideTransaction();
      const state = { open: true };
      return pglite
        .transaction((tx) => enclosing.run(state, work, tx))
        .finally(() => {
          state.open = false;
        });
    },
  };
  Object.assign(client, { [poolKey]: { ...pglitePool(client), isHeldByCaller: isInsideTransaction } });
  return drizzle({ client: client as PGlite });
}
