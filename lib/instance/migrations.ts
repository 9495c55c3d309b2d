import { readMigrationFiles } from "drizzle-orm/migrator";
import { checkFunctions } from "../authorization/engine/check-functions.ts";
import { definerFunctions } from "../authorization/engine/definer-functions.ts";
import { engineFunctions } from "../authorization/engine/functions.ts";
import { namedFunctions } from "../authorization/engine/named-functions.ts";
import { policiesOf } from "../authorization/policies/policies.ts";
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
  const setup = { rules, tables };
  const policies = policiesOf(setup);
  const optional = (set: MigrationSet): MigrationSet => ({ ...set, isOptional: true });
  const compiled = [checkFunctions(setup), definerFunctions(setup), ...(policies?.functions ?? [])];
  return [
    journal("flametrench", "migrations", ownMigrations),
    engineFunctions(tables),
    // An app without `tables` may change its model and not migrate.
    ...(tables.size > 0 ? compiled : compiled.map(optional)),
    optional(namedFunctions(setup)),
    ...featuresOf({ features }).flatMap(({ name, migrations }) =>
      migrations ? journal("flametrench", `${name}_migrations`, migrations) : [],
    ),
    // The table that `drizzle-kit migrate` keeps, so that either tool can carry on from the other.
    ...(appMigrations === undefined
      ? []
      : [journal("drizzle", "__drizzle_migrations", readMigrationFiles({ migrationsFolder: appMigrations }))]),
    // Last, since they go on the app's tables. Without them only `asUser` fails.
    ...(policies ? [optional(policies.onTables)] : []),
  ];
}

/** What a node cannot serve without. */
export const requiredMigrations = (settings: Settings): MigrationSet[] =>
  migrationsOf(settings).filter(({ isOptional }) => !isOptional);
