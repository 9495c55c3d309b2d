import { readMigrationFiles } from "drizzle-orm/migrator";
import { checkFunctions } from "../authorization/engine/check-functions.ts";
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
  // An app without `tables` may change its model and not migrate.
  own.push({ ...checkFunctions({ rules, tables }), isOptional: tables.size === 0 });
  for (const { name, migrations } of featuresOf({ features }))
    if (migrations) own.push(journal("flametrench", `${name}_migrations`, migrations));
  if (appMigrations === undefined) return own;
  // The table that `drizzle-kit migrate` keeps, so that either tool can carry on from the other.
  return [...own, journal("drizzle", "__drizzle_migrations", readMigrationFiles({ migrationsFolder: appMigrations }))];
}

/** What a node cannot serve without. */
export const requiredMigrations = (settings: Settings): MigrationSet[] =>
  migrationsOf(settings).filter(({ isOptional }) => !isOptional);
