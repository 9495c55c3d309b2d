import { checkFunctions } from "../authorization/engine/check-functions.ts";
import { namedFunctions } from "../authorization/engine/named-functions.ts";
import { connect } from "../db/connect.ts";
import type { Connection, Database } from "../db/database.ts";
import { toFlametrenchError } from "../db/failures.ts";
import { countPendingMigrations, migrate } from "../db/migrate.ts";
import { connectionsOf, ownDatabase } from "../db/own-database.ts";
import { FlametrenchError, invalidSetup } from "../errors/flametrench-error.ts";
import { backgroundSettled } from "../platform/context/background.ts";
import type { Context } from "../platform/context/context.ts";
import { draining } from "../platform/context/process-state.ts";
import type { Settings } from "../platform/settings/settings.ts";
import { logFailure, logWarning } from "../platform/telemetry/log.ts";
import { repairRevokedOrgs } from "../tenancy/orgs/repair-revoked-orgs.ts";
import { migrationsOf, requiredMigrations } from "./migrations.ts";
import { resolveSecret } from "./resolve-secret.ts";

/** One instance's connection, opened on first use. */
export interface Runtime {
  settings: Settings;
  /** A context on a migrated database, acting as server code. */
  context(): Promise<Context>;
  /** The same on the host's transaction, without touching any other connection. */
  contextOn(tx: Database): Promise<Context>;
  /** The migrated database as the host gets it: its own Drizzle instance, if it passed one. */
  hostDatabase(): Promise<Database>;
  migrate(): Promise<void>;
  /** Tells every instance on this connection that the process is about to end. */
  drain(): Promise<void>;
  isClosing(): boolean;
  close(): Promise<void>;
}

export const migratesItself = ({ production, database }: Settings): boolean =>
  !production || database.kind === "memory";

export function createRuntime(settings: Settings): Runtime {
  let secret: string | undefined;
  let connecting: Promise<Connection> | undefined;
  let preparing: Promise<Context> | undefined;
  let isMigrated = false;
  let hasMigratedWithin = false;
  let hasCheckFunctions = settings.tables.size > 0;
  const countOwnPending = (db: Database): Promise<number> =>
    countPendingMigrations(db, requiredMigrations({ ...settings, appMigrations: undefined }));
  let state: "open" | "closing" | "closed" = "open";

  function requireUsable(): string {
    if (state === "closed") throw new FlametrenchError("unavailable", "This Flametrench instance was closed.");
    if (secret === undefined) {
      secret = resolveSecret(settings);
      warnOfGaps(settings);
    }
    return secret;
  }

  function contextFor(db: Database): Context {
    const actor = { kind: "system", usrId: null, systemId: "server" } as const;
    return { db, settings, secret: requireUsable(), actor, hasCheckFunctions };
  }

  // A failure is not remembered: the database may be back for the next request.
  async function database(): Promise<Database> {
    requireUsable();
    connecting ??= connect(settings.database).catch((error: unknown) => {
      connecting = undefined;
      throw error;
    });
    return (await connecting).db;
  }

  async function requireMigrated(db: Database): Promise<void> {
    if (migratesItself(settings)) await migrate(db, requiredMigrations(settings));
    else if ((await countOwnPending(db)) > 0) {
      throw invalidSetup(
        "The database has migrations pending. Run `flametrench migrate`, or call ft.migrate(), when you deploy.",
      );
    }
  }

  async function prepare(): Promise<Context> {
    const db = ownDatabase(await database());
    await requireMigrated(db);
    isMigrated = true;
    // The role of a script may have no right to install them.
    if (migratesItself(settings))
      await migrate(
        db,
        migrationsOf(settings).filter(({ isOptional }) => isOptional),
      ).catch((error) =>
        logWarning(settings, `The model is not installed in the database. ${toFlametrenchError(error).message}`),
      );
    else if ((await countPendingMigrations(db, [namedFunctions(settings)])) > 0)
      logWarning(
        settings,
        "In SQL, flametrench.allows answers for another model than this node's. Run `flametrench migrate`.",
      );
    hasCheckFunctions ||= (await countPendingMigrations(db, [checkFunctions(settings)])) === 0;
    // Migrations may have come as plain SQL, which does not know the model.
    await repairRevokedOrgs(contextFor(db)).catch((error) =>
      logFailure(settings, "Repairing revoked orgs failed", error),
    );
    return contextFor(db);
  }

  function context(): Promise<Context> {
    preparing ??= prepare().catch((error: unknown) => {
      preparing = undefined;
      throw error;
    });
    return preparing;
  }

  return {
    settings,
    isClosing: () => state !== "open",
    context,
    hostDatabase: () => context().then(database),
    async contextOn(tx) {
      const own = contextFor(tx);
      async function beside(): Promise<Context | undefined> {
        const connections = connectionsOf(await database());
        if (connections === "embedded") return own;
        return connections === "many" ? contextFor(ownDatabase(await database())) : undefined;
      }
      if (isMigrated) return { ...own, beside };
      // What we migrate in the host's transaction is lost if it rolls back, so from then on we keep asking.
      if ((await countOwnPending(tx)) === 0) isMigrated = !hasMigratedWithin;
      else {
        hasMigratedWithin = true;
        await requireMigrated(tx);
      }
      return { ...own, beside };
    },
    async migrate() {
      await migrate(await database(), migrationsOf(settings));
      isMigrated = true;
      await repairRevokedOrgs(contextFor(ownDatabase(await database())));
    },
    async drain() {
      const connection = await connecting?.catch(() => undefined);
      if (connection) draining(ownDatabase(connection.db)).abort();
    },
    async close() {
      if (state !== "open") return;
      state = "closing";
      await backgroundSettled(settings);
      state = "closed";
      preparing = undefined;
      await (await connecting?.catch(() => undefined))?.close();
    },
  };
}

export async function withContext<Value>(runtime: Runtime, work: (context: Context) => Promise<Value>): Promise<Value> {
  try {
    return await work(await runtime.context());
  } catch (error) {
    throw toFlametrenchError(error);
  }
}

function warnOfGaps(settings: Settings): void {
  const { production, publicOrigin, mail } = settings;
  const warnedKey = Symbol.for("flametrench.warned");
  if (!production || warnedKey in globalThis) return;
  Object.assign(globalThis, { [warnedKey]: true });
  if (!publicOrigin)
    logWarning(
      settings,
      "FLAMETRENCH_BASE_URL is not set, so mailed links, passkeys and providers all take this app for localhost.",
    );
  if (!mail.smtpUrl && !mail.send)
    logWarning(settings, "SMTP_URL is not set, so no invitation, code or password reset is mailed.");
}
