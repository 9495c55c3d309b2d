import { readMigrationFiles } from "drizzle-orm/migrator";
import { checkFunction } from "../authorization/engine/check-each-row.ts";
import { engineFunctions } from "../authorization/engine/functions.ts";
import { journal } from "../db/journal.ts";
import type { MigrationSet } from "../db/migrate.ts";
import { ownMigrations } from "../db/migrations.generated.ts";
import { featuresOf } from "../platform/feature/feature.ts";
import type { Settings } from "../platform/settings/settings.ts";

/** All that `migrate` installs, in order. */
export function migrationsOf({
  features = [],
  rules = {},
  tables = new Map(),
  appMigrations,
}: Partial<Settings> = {}): MigrationSet[] {
  const own = [journal("flametrench", "migrations", ownMigrations), engineFunctions(tables)];
  const compiled = checkFunction({ rules, tables });
  if (compiled) own.push(compiled);
  for (const { name, migrations } of featuresOf({ features }))
    if (migrations) own.push(journal("flametrench", `${name}_migrations`, migrations));
  if (appMigrations === undefined) return own;
  // The table that `drizzle-kit migrate` keeps, so that either tool can carry on from the other.
  return [...own, journal("drizzle", "__drizzle_migrations", readMigrationFiles({ migrationsFolder: appMigrations }))];
}
