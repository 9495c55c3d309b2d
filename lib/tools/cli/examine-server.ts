import { sql } from "drizzle-orm";
import { type Database, onlyRow, queryRows } from "../../db/database.ts";
import { ownDatabase } from "../../db/own-database.ts";
import type { Settings } from "../../platform/settings/settings.ts";
import { type Finding, inProduction, note, problem } from "./finding.ts";

interface ServerFacts {
  version: number;
  encoding: string;
  dates: string;
  isolation: string;
  /** Whether autovacuum runs. */
  analyzes: boolean;
  /** Whether it is a standby. */
  follows: boolean;
  /** Of the link that the server sees, which behind a pooler is the pooler's. */
  encrypted: boolean;
  address: string | null;
}

const oldestVersion = 13;
const isLocal = (host: string): boolean => /^(|localhost|127\.[\d.]+|\[?::1\]?|(\/|%2F).*)$/i.test(host);

export async function examineServer(settings: Settings, db: Database): Promise<Finding[]> {
  const rows = await queryRows<ServerFacts>(
    ownDatabase(db),
    sql`select current_setting('server_version_num')::int / 10000 as version, getdatabaseencoding() as encoding,
      current_setting('DateStyle') as dates, current_setting('default_transaction_isolation') as isolation,
      current_setting('autovacuum')::boolean or version() ~* 'emscripten|pglite' as analyzes, pg_is_in_recovery() as follows,
      exists (select from pg_stat_ssl where pid = pg_backend_pid() and ssl) as encrypted, host(inet_server_addr()) as address`,
  );
  const facts = onlyRow(rows);
  if (settings.database.kind !== "server") return judgeServer(settings, facts);
  const { describeLink } = await import("../../db/describe-link.ts");
  return judgeServer(settings, { ...facts, ...(await describeLink(settings.database.url)) });
}

export function judgeServer(settings: Settings, facts: ServerFacts): Finding[] {
  // Behind the host's own driver we see only the far end, so we cannot be sure.
  const plainLink = settings.database.kind === "server" ? inProduction(settings) : note;
  return [
    facts.version < oldestVersion &&
      problem(`The server is PostgreSQL ${facts.version}.`, `Use version ${oldestVersion} or later.`),
    facts.follows && problem("The database is a standby, which can be behind and takes no writes.", "Use the primary."),
    facts.encoding !== "UTF8" &&
      problem(
        `The database's encoding is ${facts.encoding}, so some names cannot be stored or found.`,
        "Move the data to a database that was created with encoding 'UTF8'.",
      ),
    !facts.encrypted &&
      !isLocal(facts.address ?? "") &&
      plainLink(
        `The link to the database at ${facts.address} has no TLS, so passwords and data travel in clear.`,
        "Turn TLS on at the server, and add ?sslmode=verify-full to DATABASE_URL.",
      ),
    !facts.dates.startsWith("ISO") &&
      note(
        `DateStyle is ${facts.dates}, so each read of a date is repeated in a transaction that sets it to ISO.`,
        "To spare that: alter role … set DateStyle = 'ISO'",
      ),
    facts.isolation !== "read committed" &&
      note(
        `Your transactions default to ${facts.isolation}, so ft.within(tx) sees permissions as they were when tx began.`,
        'Open those that change permissions with { isolationLevel: "read committed" }.',
      ),
    !facts.analyzes && note("Autovacuum is off, so checks slow down as tables change.", "Turn it on."),
  ].filter((finding) => finding !== false);
}
