import { sql } from "drizzle-orm";
import { namedFunctions } from "../../authorization/engine/named-functions.ts";
import { policiesOf } from "../../authorization/policies/policies.ts";
import { type Database, queryRows } from "../../db/database.ts";
import { countPendingMigrations } from "../../db/migrate.ts";
import type { Settings } from "../../platform/settings/settings.ts";
import { type Finding, note, ok, problem } from "./finding.ts";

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
  if ((await lacksBoundTables(settings, db)) || (await countPendingMigrations(db, [policies.onTables])) > 0)
    return [
      ...findings,
      stale(
        "The policies are stale: some are missing or another model's, or a table or its rights have changed since.",
      ),
    ];
  return [...findings, ok("The policies are those of this model."), ...(await examineRights(policies.rights, db))];
}

/** Policies wait for the tables that they go on. */
export async function lacksBoundTables(settings: Settings, db: Database): Promise<boolean> {
  const policies = policiesOf(settings);
  if (!policies) return false;
  return (await queryRows(db, sql.raw(`${policies.rights} select 1 from bound where host is null`))).length > 0;
}

async function examineRights(rights: string, db: Database): Promise<Finding[]> {
  const texts = async (query: string): Promise<string[]> =>
    (await queryRows<{ text: string }>(db, sql.raw(`${rights} ${query} order by 1`))).map(({ text }) => text);
  const [grant] = await texts(`select format('grant %I to %I;', rolname, current_user) as text from pg_roles
    where rolname = ('flametrench_users_' || current_database())::name and not pg_has_role(oid, 'member')`);
  const revokes =
    await texts(`select format('revoke %s on %s from public;', string_agg(lower(privilege), ', ' order by privilege), host::regclass) as text
    from (select host, privilege from held where grantee = 0 except table wanted) as surplus join pg_class on oid = host
    where privilege in ('SELECT', 'INSERT', 'UPDATE', 'DELETE', 'TRUNCATE')
      and (relkind in ('v', 'm') or relispartition or host in (table used))
      and not exists (select from pg_depend where objid = host and deptype = 'e') group by host`);
  const children = await texts(`select distinct conrelid::regclass::text as text
    from pg_constraint join guarded on guarded.host = confrelid join pg_class on pg_class.oid = conrelid
    where not relrowsecurity and conrelid in (select host from wanted)`);
  return [
    grant !== undefined &&
      problem("This role may not act for users, so asUser fails.", `Have an administrator run: ${grant}`),
    revokes.length > 0 && problem("Rights that were granted to public lead around the policies.", revokes.join("\n")),
    children.length > 0 &&
      note(
        `These refer to a table with policies and have none, so inside asUser anyone can read all their rows: ${children.join(", ")}.`,
        "Bind each and give it policies, or enable row-level security on it.",
      ),
  ].filter((finding) => finding !== false);
}
