import { sql } from "drizzle-orm";
import { namedFunctions } from "../../authorization/engine/named-functions.ts";
import { policiesOf } from "../../authorization/policies/policies.ts";
import { type Database, onlyRow, queryRows } from "../../db/database.ts";
import { countPendingMigrations } from "../../db/migrate.ts";
import type { Settings } from "../../platform/settings/settings.ts";
import { type Finding, ok } from "./finding.ts";

/** What the database itself answers: the functions that SQL calls by name, and the policies. */
export async function examineInstalledModel(
  settings: Settings,
  db: Database,
  stale: (what: string) => Finding,
): Promise<Finding[]> {
  const findings = [
    (await countPendingMigrations(db, [namedFunctions(settings)])) > 0
      ? stale("flametrench.allows is stale: it is missing, or answers for another model.")
      : ok("flametrench.allows answers for this model."),
  ];
  const policies = policiesOf(settings);
  if (!policies) return findings;
  const { found } = onlyRow(await queryRows<{ found: boolean }>(db, sql.raw(`select ${policies.hasTables} as found`)));
  return [
    ...findings,
    !found || (await countPendingMigrations(db, [policies.onTables])) > 0
      ? stale("The policies are stale: some are missing or another model's, or a table is newer than they are.")
      : ok("The policies are those of this model."),
  ];
}
