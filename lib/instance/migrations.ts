import { readMigrationFiles } from "drizzle-orm/migrator";
import { engineFunctions } from "../authorization/engine/functions.ts";
import { journal } from "../db/journal.ts";
import type { MigrationSet } from "../db/migrate.ts";
import { ownMigrations } from "../db/migrations.generated.ts";

/** All that `migrate` installs, in order. */
export function migrationsOf({ appMigrations }: { appMigrations?: string | undefined } = {}): MigrationSet[] {
  const own = [journal("flametrench", "migrations", ownMigrations), engineFunctions];
  if (appMigrations === undefined) return own;
  // The table that `drizzle-kit migrate` keeps, so that either tool can carry on from the other.
  return [...own, journal("drizzle", "__drizzle_migrations", readMigrationFiles({ migrationsFolder: appMigrations }))];
}
