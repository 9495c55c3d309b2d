import { integer, pgTable, text, uuid } from "drizzle-orm/pg-core";
import { drizzle } from "drizzle-orm/postgres-js";
import postgres from "postgres";
import { anyOf, createFlametrench, defineModel, parent, via } from "../lib/index.ts";
import { createScratchDatabase } from "../test/scratch-database.ts";

export const model = defineModel({
  org: { manage: anyOf("owner", "admin"), view: anyOf("manage", "member") },
  proj: {
    parent_org: parent("org"),
    manage: anyOf("owner", via("parent_org", "manage")),
    edit: anyOf("manage", "editor"),
    view: anyOf("edit", "viewer", via("parent_org", "view")),
  },
  doc: { parent_proj: parent("proj"), view: anyOf("owner", "viewer", via("parent_proj", "view")) },
  folder: { parent: parent("folder"), view: anyOf("viewer", via("parent", "view")) },
});

export const docs = pgTable("docs", {
  id: uuid("id").primaryKey(),
  rank: integer("rank").notNull(),
  title: text("title").notNull(),
});

const kinds = { usr: 1, org: 2, proj: 3, doc: 4, grp: 5, tup: 6 };
type Kind = keyof typeof kinds;

// Scattered by a multiplier, so that neighbours in the data are not neighbours in an index.
export function idOf(kind: Kind, number: number): string {
  const scattered = ((number * 48271) % 2147483647).toString(16).padStart(8, "0");
  return `${scattered}-000${kinds[kind]}-7000-8000-000000000000`;
}
export const idSql = (kind: Kind, number: string): string =>
  `(lpad(to_hex((${number})::bigint * 48271 % 2147483647), 8, '0') || '-000${kinds[kind]}-7000-8000-000000000000')`;

/** An empty, migrated database on the server that DATABASE_URL names, with an instance that counts its statements. */
async function openDatabase() {
  const scratch = await createScratchDatabase(process.env.DATABASE_URL ?? "");
  const sql = postgres(scratch.url, { onnotice: () => {} });
  const counter = { statements: 0 };
  const db = drizzle({ client: sql, logger: { logQuery: () => void counter.statements++ } });
  const ft = createFlametrench({ database: db, model, secret: "s".repeat(32) });
  await ft.migrate();
  return { sql, db, ft, counter, url: scratch.url, close: () => sql.end().then(scratch.drop) };
}

/**
 * A million tuples at scale 1: 200,000 documents, a hundred to a project. The even projects belong to org 0 and each odd
 * one to an org of its own. User n is a member of org n % 2,000, and one document in twenty is shared with a group.
 */
export async function createWorld(scale: number) {
  const database = await openDatabase();
  const { sql } = database;
  const size = { docs: 200_000 * scale, projects: 2000 * scale, users: 100_000 * scale, groups: 5000 * scale };
  const indexes =
    await sql`select indexname, indexdef from pg_indexes where tablename = 'tuples' and indexname <> 'tuples_pkey'`;
  for (const { indexname } of indexes) await sql.unsafe(`drop index flametrench.${indexname}`);

  let written = 0;
  async function write(
    count: number,
    subject: [Kind, string, string?],
    relation: string,
    object: [Kind, string],
  ): Promise<void> {
    await sql.unsafe(`insert into flametrench.tuples (id, subject_type, subject_id, subject_relation, relation, object_type, object_id, created_at)
      select ${idSql("tup", `${written} + n`)}::uuid, '${subject[0]}', ${idSql(subject[0], subject[1])}, '${subject[2] ?? ""}', '${relation}',
        '${object[0]}', ${idSql(...object)}, now()
      from generate_series(0, ${count - 1}) as n`);
    written += count;
  }
  await write(size.projects, ["org", "n * (n % 2)"], "parent_org", ["proj", "n"]);
  await write(size.docs, ["proj", `n % ${size.projects}`], "parent_proj", ["doc", "n"]);
  await write(size.users, ["usr", "n"], "member", ["org", `n % ${size.projects}`]);
  await write(size.users, ["usr", "n"], "member", ["grp", `n % ${size.groups}`]);
  await write(size.docs / 20, ["grp", `n % ${size.groups}`, "member"], "viewer", ["doc", "n * 20 + n % 20"]);
  await write(size.docs, ["usr", `(n + 1) % ${size.users}`], "owner", ["doc", "n"]);
  await write(1_000_000 * scale - written, ["usr", `(n * 7 + n / ${size.docs} + 2) % ${size.users}`], "viewer", [
    "doc",
    `n % ${size.docs}`,
  ]);

  await sql.unsafe(`insert into flametrench.users (id, status, created_at, updated_at)
    select ${idSql("usr", "n")}::uuid, case when n % 100 = 98 then 'suspended' else 'active' end, now(), now() from generate_series(0, ${size.users - 1}) as n`);
  await sql.unsafe(`insert into flametrench.orgs (id, status, created_at, updated_at)
    select ${idSql("org", "n")}::uuid, case when n % 100 = 98 then 'suspended' else 'active' end, now(), now() from generate_series(0, ${size.projects - 1}) as n`);
  await sql.unsafe(
    `insert into flametrench.groups select ${idSql("grp", "n")}::uuid, ${idSql("org", "0")}::uuid, n, now() from generate_series(0, ${size.groups - 1}) as n`,
  );
  await sql.unsafe(
    `create table docs as select ${idSql("doc", "n")}::uuid as id, n as rank, 'Document ' || n as title from generate_series(0, ${size.docs - 1}) as n`,
  );
  for (const statement of [
    "alter table docs add primary key (id)",
    "create index on docs (rank)",
    ...indexes.map(({ indexdef }) => indexdef),
    "vacuum analyze",
    "checkpoint",
  ]) {
    await sql.unsafe(statement);
  }
  return { ...database, size };
}
export type World = Awaited<ReturnType<typeof createWorld>>;

export async function statementsOf(
  counter: { statements: number },
  job: (call: number) => PromiseLike<unknown>,
): Promise<number> {
  const before = counter.statements;
  await job(1);
  return counter.statements - before;
}

/** A benchmark of wrong answers would be worthless. */
export function expectThat(isRight: boolean, what: string): void {
  if (!isRight) throw new Error(`The benchmark got a wrong answer: ${what}.`);
}
