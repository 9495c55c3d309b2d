import { entityKind, type Logger } from "drizzle-orm";
import { invalidSetup } from "../../errors/flametrench-error.ts";
import { type Database, type Link, type Pool, poolKey } from "./driver.ts";
import { pgLink, pgPool } from "./node-postgres.ts";
import { otherLink, otherPool } from "./other.ts";
import { pgliteLink, pglitePool } from "./pglite.ts";
import { postgresLink, postgresPool } from "./postgres-js.ts";
import { kyselyLink, prismaLink } from "./query-builders.ts";

interface Driver {
  /** The driver's pool or connection, which several Drizzle instances may share. */
  client: object;
  logger: Logger | undefined;
  isTransaction: boolean;
  pool(): Pool;
  /** For a handle that is a transaction. */
  link(): Link;
}

// By the name of Drizzle's session class.
const drivers: Record<string, { pool(client: never): Pool; link(client: never): Link }> = {
  PostgresJsSession: { pool: postgresPool, link: postgresLink },
  NodePgSession: { pool: pgPool, link: pgLink },
  PgliteSession: { pool: pglitePool, link: pgliteLink },
};
const withoutTransactions: Record<string, string> = {
  NeonHttpSession: "neon-http",
  PgRemoteSession: "pg-proxy",
  PrismaPgSession: "prisma/pg",
  XataHttpSession: "xata-http",
};

/** For a handle that is not Drizzle's. */
function findClient(client: object): Driver | undefined {
  const has = (method: string): boolean => typeof Reflect.get(client, method) === "function";
  const direct = (kind: string, isTransaction: boolean): Driver | undefined => {
    const driver = drivers[kind];
    return (
      driver && {
        client,
        logger: undefined,
        isTransaction,
        pool: () => driver.pool(client as never),
        link: () => driver.link(client as never),
      }
    );
  };
  const builder = (isTransaction: boolean, link: (client: never) => Link, opening: string): Driver => {
    const refuse = (): never => {
      throw invalidSetup(`Pass the transaction that ${opening} gives, and not the whole client.`);
    };
    return isTransaction
      ? { client, logger: undefined, isTransaction, pool: refuse, link: () => link(client as never) }
      : refuse();
  };
  if (has("unsafe")) return direct("PostgresJsSession", has("savepoint"));
  if (has("query") && has("connect")) return direct("NodePgSession", false);
  if (has("withoutPlugins"))
    return builder(Reflect.get(client, "isTransaction"), kyselyLink, "db.transaction().execute");
  return has("$queryRawUnsafe") ? builder(!has("$connect"), prismaLink, "prisma.$transaction") : undefined;
}

/** The driver beneath a host's client, Drizzle instance or transaction. Of `withReplicas`, it is the primary's. */
export function findDriver(handle: object): Driver {
  const found = findClient(handle);
  if (found) return found;
  const db = (handle as { $primary?: Database }).$primary ?? (handle as Database);
  const isTransaction = "rollback" in handle;
  const { session } = db as unknown as { session?: { client: { [poolKey]?: Pool }; logger?: Logger } };
  if (!session)
    throw invalidSetup(
      "This is not a Drizzle instance or transaction for PostgreSQL, nor a client of pg, postgres, Kysely or Prisma.",
    );
  const kind = (session.constructor as { [entityKind]?: string })[entityKind] ?? "";
  if (kind in withoutTransactions)
    throw invalidSetup(
      `The driver drizzle-orm/${withoutTransactions[kind]} has no transactions. Pass a postgres:// URL as the database.`,
    );
  const { client, logger } = session;
  const driver = drivers[kind];
  if (!driver) return { client: session, logger, isTransaction, pool: () => otherPool(db), link: () => otherLink(db) };
  return {
    client,
    logger,
    isTransaction,
    pool: () => client[poolKey] ?? driver.pool(client as never),
    link: () => driver.link(client as never),
  };
}
