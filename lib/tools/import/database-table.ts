import { sql } from "drizzle-orm";
import { readConnectionString } from "../../db/connection-string.ts";
import { type Database, queryRows } from "../../db/database.ts";
import { toFlametrenchError } from "../../db/failures.ts";
import { invalidSetup } from "../../errors/flametrench-error.ts";
import type { Export, Row } from "./reading/format.ts";
import { unreadable } from "./reading/problems.ts";
import { Fields, keyOf } from "./reading/record.ts";
import type { Section } from "./sources/mapped.ts";

/** Runs a statement in an open transaction. */
export type Query = (text: string) => Promise<Record<string, string | null>[]>;

const rowsPerFetch = 1000;
const quoted = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** The tables lie in the import's own transaction, unless `url` names another database. That one is only read. */
export async function withSourceDatabase<Result>(
  db: Database,
  url: string | undefined,
  work: (query: Query) => Promise<Result>,
): Promise<Result> {
  if (url === undefined) return work((text) => queryRows(db, sql.raw(text)));
  if (!/^postgres(ql)?:\/\//.test(url)) throw invalidSetup("--source-database must be a postgres:// URL.");
  const { default: postgres } = await import("postgres");
  const client = postgres(readConnectionString(url).url, { max: 1, max_lifetime: null, onnotice() {} });
  try {
    await client
      .unsafe(
        "begin isolation level repeatable read read only; set local DateStyle = ISO; set local statement_timeout = 0; set local idle_in_transaction_session_timeout = 0",
      )
      .catch((error: unknown) => {
        throw invalidSetup(`The database that --source-database names cannot be opened: ${causeOf(error)}.`);
      });
    return await work((text) => client.unsafe(text));
  } finally {
    await client.end({ timeout: 1 });
  }
}

/** The server's own words, where ours would blame Flametrench's database. */
function causeOf(error: unknown): string {
  const { cause, message } = toFlametrenchError(error);
  return cause instanceof Error ? cause.message || String(Reflect.get(cause, "code")) : message;
}

/** A cursor keeps memory flat, and shows the same rows to each pass. Values come as text, so a bigint keeps its digits. */
export async function openDatabaseTable(query: Query, section: Section): Promise<Export & { names: string[] }> {
  const { table, format } = section;
  const path = table ?? `${format.name} query`;
  const ask: Query = (text) =>
    query(text).catch((error: unknown) => {
      throw unreadable(path, undefined, `The database refused: ${causeOf(error)}.`);
    });
  const relation = table?.split(".").map(quoted).join(".") ?? `(${section.query?.replace(/[;\s]+$/, "")}\n)`;
  // A row of nulls, since even an empty table must show its columns.
  const described = await ask(`select json_object_keys(to_json(blank.*)) as name
    from (select source.* from (select) as one left join ${relation} as source on false) as blank`);
  const columns = described.map(({ name }) => ({ name: name ?? "", key: keyOf(name ?? "") }));
  const [{ count } = {}] = await ask(`select count(*)::text as count from ${relation} as source`);

  const cursor = `flametrench_${format.holds}`;
  const list = columns.map(({ name }) => `source.${quoted(name)}::text as ${quoted(name)}`);
  // Where two rows clash, the older one wins.
  const order = table && columns.some(({ name }) => name === "id") ? "order by source.id" : "";
  await ask(`declare ${cursor} scroll cursor for select ${list.join(", ")} from ${relation} as source ${order}`);
  async function* rows(): AsyncGenerator<Row> {
    await ask(`move absolute 0 in ${cursor}`);
    for (let line = 0; ; ) {
      const records = await ask(`fetch ${rowsPerFetch} from ${cursor}`);
      for (const record of records)
        yield {
          line: ++line,
          fields: new Fields(columns.map(({ key, name }) => ({ key, name, value: record[name] }))),
        };
      if (records.length < rowsPerFetch) return;
    }
  }
  return { format, rows, path, lines: Number(count), encoding: "utf-8", names: columns.map(({ name }) => name) };
}
