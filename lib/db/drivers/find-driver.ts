import { entityKind, type Logger } from "drizzle-orm";
import { invalidSetup } from "../../errors/flametrench-error.ts";
import { type Database, type Link, type Pool, poolKey } from "./driver.ts";
import { pgLink, pgPool } from "./node-postgres.ts";
import { otherLink, otherPool } from "./other.ts";
import { pgliteLink, pglitePool } from "./pglite.ts";
import { postgresLink, postgresPool } from "./postgres-js.ts";

interface Driver {
  /** The driver's pool or connection, which several Drizzle instances may share. */
  client: object;
  logger: Logger | undefined;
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

/** The driver beneath a host's Drizzle instance or transaction. Of `withReplicas`, it is the primary's. */
export function findDriver(handle: Database & { $primary?: Database }): Driver {
  const db = handle.$primary ?? handle;
  const { session } = db as unknown as { session?: { client: { [poolKey]?: Pool }; logger?: Logger } };
  if (!session)
    throw invalidSetup(
      "This is not a Drizzle instance or transaction for PostgreSQL. Wrap a driver's client in drizzle(client).",
    );
  const kind = (session.constructor as { [entityKind]?: string })[entityKind] ?? "";
  if (kind in withoutTransactions)
    throw invalidSetup(
      `The driver drizzle-orm/${withoutTransactions[kind]} has no transactions. Pass a postgres:// URL as the database.`,
    );
  const { client, logger } = session;
  const driver = drivers[kind];
  if (!driver) return { client: session, logger, pool: () => otherPool(db), link: () => otherLink(db) };
  return {
    client,
    logger,
    pool: () => client[poolKey] ?? driver.pool(client as never),
    link: () => driver.link(client as never),
  };
}
