import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { runtimeOf } from "../lib/instance/create-flametrench.ts";
import { importUsers } from "../lib/tools/import/import-users.ts";

/** Of everyone in test/exports. NFKC changes its last character. */
export const oldPassword = "old pässword ①";
export const sample = (name) => join(import.meta.dirname, "exports", name);
export const sampleText = (name) => readFileSync(sample(name), "utf8");

export function fileWith(contents) {
  const folder = mkdtempSync(join(tmpdir(), "flametrench-export-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, "export"), contents);
  return join(folder, "export");
}

/** The counts of each file, short of zeros, and the findings as "line kind: message". */
export async function runImport(t, paths, options = {}) {
  const findings = [];
  const summaries = await importUsers(await runtimeOf(t.ft).context(), {
    paths,
    firebaseHashConfig: paths.some((path) => path.includes("firebase"))
      ? sample("firebase-hash-config.txt")
      : undefined,
    onFindings: async (found) => void findings.push(...found.map((one) => `${one.line} ${one.kind}: ${one.message}`)),
    ...options,
  });
  const counts = summaries.map(({ rows }) => Object.fromEntries(Object.entries(rows).filter(([, count]) => count)));
  return { counts, findings };
}

/** What an import made, without our ids and times. */
export async function importedPeople(t) {
  const rows = await t.rows(`
    select concat_ws(' | ', u.display_name, u.status, string_agg(
      case when c.oidc_issuer like 'https:%' then c.oidc_issuer || ' ' || c.oidc_subject else c.identifier end
        || case when c.verified_at is null then '' else ' verified' end
        || case when h.hash is null then '' else ' password' end, ', ' order by c.id)) as person
    from flametrench.users u join flametrench.credentials c on c.usr_id = u.id
      left join flametrench.foreign_hashes h on h.cred_id = c.id
    group by u.id order by u.id`);
  return rows.map(({ person }) => person);
}

/** Each org with its active members and pending invitations, without our ids and times. */
export async function importedOrgs(t) {
  const rows = await t.rows(`
    select concat_ws(' | ', o.name, o.slug,
      (select string_agg(u.display_name || ' ' || m.role, ', ' order by u.display_name)
        from flametrench.memberships m join flametrench.users u on u.id = m.usr_id where m.org_id = o.id and m.status = 'active'),
      (select string_agg(identifier || ' ' || role, ', ' order by id)
        from flametrench.invitations where org_id = o.id and status = 'pending')) as org
    from flametrench.orgs o order by o.id`);
  return rows.map(({ org }) => org);
}
