import { setTimeout as sleep } from "node:timers/promises";
import { drizzle } from "drizzle-orm/postgres-js";
import postgres, { type Sql } from "postgres";
import { readConnectionString } from "./connection-string.ts";
import type { Connection } from "./database.ts";
import { type Pool, poolKey, sendWhen } from "./drivers/driver.ts";
import { type PostgresClient, postgresLink, sendOn } from "./drivers/postgres-js.ts";
import { after, settlesBefore } from "./waiting.ts";
import { watchServer } from "./watch-server.ts";

interface Pools {
  main: Sql;
  /** One connection for our reads, opened only while transactions hold all the others. */
  spare: Sql;
  /** Those that hold a connection of `main`, or wait for one. */
  transactions: number;
}

const asClient = (sql: unknown): PostgresClient => sql as PostgresClient;
const isBusy = ({ stats }: Sql): boolean => stats.waiting + stats.opening > 0 || stats.idle < stats.connections;
const end = ({ main, spare }: Pools, timeout: number): Promise<unknown> =>
  Promise.allSettled([main.end({ timeout }), spare.end({ timeout })]);

export function openServer(connectionString: string): Connection {
  const { url, stated } = readConnectionString(connectionString);
  function openPool(more: postgres.Options<Record<string, never>> = {}): Sql {
    const pool = postgres(url, { unref_sockets: true, onnotice: () => {}, ...more });
    // Drizzle sets its own parsers on whichever client it is given.
    drizzle({ client: pool });
    return pool;
  }
  const openPools = (): Pools => ({
    main: openPool(),
    spare: openPool({ max: 1, min: 0, idle_timeout: 10 }),
    transactions: 0,
  });

  let pools = openPools();
  const { max, connect_timeout } = pools.main.options;
  const connectMs = (connect_timeout || 60) * 1000;
  const watch = watchServer({
    openProbe: () => openPool({ max: 1, idle_timeout: 30, fetch_types: false }),
    isBusy: () => isBusy(pools.main) || isBusy(pools.spare),
    connectMs: (isAway) =>
      stated.has("connect_timeout") || (!isAway && !pools.main.stats.connections) ? connectMs : 0,
    abandon(replacedBy) {
      const old = pools;
      pools = openPools();
      void (replacedBy ? untilStill(old, replacedBy) : Promise.resolve()).then(() => end(old, 0));
    },
  });

  /** The old pool may lead to the new server too. It is kept while it moves, or that server may be at work for it. */
  async function untilStill(old: Pools, time: string): Promise<void> {
    const state = (): string => JSON.stringify([old.main.stats, old.spare.stats]);
    for (let seen = ""; isBusy(old.main) || isBusy(old.spare); await sleep(500, undefined, { ref: false })) {
      if (seen !== state()) {
        seen = state();
        continue;
      }
      const working = pools.spare`select from pg_stat_activity where usename = session_user
        and datname = current_database() and extract(epoch from xact_start) < ${time}::text::numeric`.catch(() => []);
      if (!(await settlesBefore(working, after(connectMs))) || (await working).length === 0) return;
    }
  }

  const forReads = (): Sql => (pools.transactions >= max ? pools.spare : pools.main);
  function begin<Result>(work: (tx: postgres.TransactionSql) => unknown, access: "read" | "write" = "write") {
    let withdraw: (() => void) | undefined;
    async function start(): Promise<Result> {
      await watch.beforeQuery();
      const current = pools;
      const pool = access === "read" ? forReads() : current.main;
      const held = pool === current.main ? 1 : 0;
      const begun = pool.begin(work);
      withdraw = () => begun.cancel();
      current.transactions += held;
      return (begun as Promise<Result>).finally(() => {
        current.transactions -= held;
      });
    }
    return { result: start(), withdraw: () => withdraw?.() };
  }

  const pool: Pool = {
    size: max + 1,
    isFull: () => [pools.main, pools.spare].some(({ stats }) => stats.opening === 0 && stats.waiting > 0),
    queued: () => pools.main.stats.waiting,
    send(statement) {
      const [away, send] = [watch.beforeQuery(), () => sendOn(asClient(forReads()), statement)];
      return away ? sendWhen(away, send) : send();
    },
    transaction: (work, access) => begin((tx) => work(postgresLink(asClient(tx))), access),
  };

  // As much of the driver as Drizzle uses, on whichever pool is current.
  const client = {
    [poolKey]: pool,
    options: pools.main.options,
    unsafe(...query: Parameters<Sql["unsafe"]>) {
      const away = watch.beforeQuery();
      if (!away) return pools.main.unsafe(...query);
      const rows = () => away.then(() => pools.main.unsafe(...query));
      return {
        // biome-ignore lint/suspicious/noThenProperty: like the driver's query, it is sent when it is awaited.
        then: (...ends: []) => rows().then(...ends),
        values: () => away.then(() => pools.main.unsafe(...query).values()),
      };
    },
    begin: (work: (tx: postgres.TransactionSql) => unknown) => begin(work).result,
  };
  return {
    db: drizzle({ client: client as unknown as Sql }),
    close: async () => void (await Promise.all([end(pools, 5), watch.stop()])),
  };
}
