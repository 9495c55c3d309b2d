import { eq } from "drizzle-orm";
import { boolean, integer, pgTable, text, timestamp, uuid } from "drizzle-orm/pg-core";
import { drizzle } from "drizzle-orm/postgres-js";
import postgres from "postgres";
import { createFlametrench } from "../lib/index.ts";
import { createScratchDatabase } from "../test/scratch-database.ts";
import { idOf, idSql, model } from "./world.ts";

const projects = pgTable("projects", { id: uuid("id").primaryKey(), orgId: uuid("org_id") });
export const docs = pgTable("docs", {
  id: integer("id").primaryKey(),
  projectId: uuid("project_id"),
  authorId: uuid("author_id"),
  isPublished: boolean("is_published"),
  createdAt: timestamp("created_at"),
  title: text("title"),
});
const projectViewers = pgTable("project_viewers", { projectId: uuid("project_id"), userId: uuid("user_id") });
const docViewers = pgTable("doc_viewers", { docId: integer("doc_id"), userId: uuid("user_id") });

export const tables = {
  proj: {
    id: projects.id,
    relations: {
      parent_org: projects.orgId,
      viewer: { subject: projectViewers.userId, object: projectViewers.projectId },
    },
  },
  doc: {
    id: docs.id,
    relations: {
      parent_proj: docs.projectId,
      owner: docs.authorId,
      viewer: [
        { subject: docViewers.userId, object: docViewers.docId },
        { subject: "*", where: eq(docs.isPublished, true) },
      ],
    },
  },
} as const;

/** Guests of the org, who see only what they are granted. */
export const guests = (
  [
    [20, "documents"],
    [2000, "documents"],
    [20, "projects"],
    [200, "projects"],
    [2500, "projects"],
  ] as const
).map(([count, of], index) => ({ count, of, name: `${count} ${of}`, id: idOf("usr", index) }));
/** Members of the org, who see everything in it. */
export const member = (number: number): string => idOf("usr", 100 + (number % 900));

/**
 * 500,000 documents times `scale`, in 5,000 projects of one org, by 900 authors. A hundred are published. The rows exist
 * before the instance does. With `as: "stored"` the same facts are copied into tuples, and nothing is bound.
 */
export async function createRowsWorld(as: "rows" | "stored", scale = 1) {
  const scratch = await createScratchDatabase(process.env.DATABASE_URL ?? "");
  const sql = postgres(scratch.url, { onnotice: () => {} });
  const size = { docs: 500_000 * scale, projects: 5000 };
  const [org, project, user] = [idSql("org", "0"), (n: string) => idSql("proj", n), (n: string) => idSql("usr", n)];
  const each = (count: number): string => `from generate_series(0, ${count - 1}) as n`;
  const granted = (of: string, column: (n: string) => string, range: number): string =>
    guests
      .filter((guest) => guest.of === of)
      .map(
        ({ id, count }) =>
          `select ${column(`((n + 0.5) * ${range} / ${count})::int`)}, '${id}'::uuid as user_id ${each(count)}`,
      )
      .join(" union all ");
  await sql.unsafe(`
    create table projects as select ${project("n")}::uuid as id, ${org}::uuid as org_id ${each(size.projects)};
    create table docs as select n as id, ${project(`n::bigint * 7919 % ${size.projects}`)}::uuid as project_id,
      ${user("100 + n % 900")}::uuid as author_id, n % ${5000 * scale} = 17 as is_published,
      timestamp '2020-01-01' + n * interval '1 minute' as created_at, 'Document ' || n as title ${each(size.docs)};
    create table doc_viewers as ${granted("documents", (n) => `${n} as doc_id`, size.docs)}
      union all select n * 10 + 3, ${user("100 + n % 900")}::uuid ${each(size.docs / 10)};
    create table project_viewers as ${granted("projects", (n) => `${project(n)}::uuid as project_id`, size.projects)}
      union all select ${project("n")}::uuid, ${user("100 + n % 900")}::uuid ${each(size.projects)};
    alter table projects add primary key (id); create index on projects (org_id);
    alter table docs add primary key (id); create index on docs (project_id); create index on docs (author_id);
    create index on docs (created_at); create index on docs (id) where is_published;
    alter table doc_viewers add primary key (doc_id, user_id); create index on doc_viewers (user_id, doc_id);
    alter table project_viewers add primary key (project_id, user_id); create index on project_viewers (user_id, project_id)`);

  const counter = { statements: 0 };
  const db = drizzle({ client: sql, logger: { logQuery: () => void counter.statements++ } });
  const ft = createFlametrench({ database: db, model, secret: "s".repeat(32), ...(as === "rows" && { tables }) });
  await ft.migrate();
  const role = "case when n < 100 then 'guest' else 'member' end";
  const facts = [
    `select 'usr', ${user("n")}, ${role}, 'org', ${org} ${each(1000)}`,
    ...(as === "stored"
      ? [
          "select 'org', org_id::text, 'parent_org', 'proj', id::text from projects",
          "select 'proj', project_id::text, 'parent_proj', 'doc', id::text from docs",
          "select 'usr', author_id::text, 'owner', 'doc', id::text from docs",
          "select 'usr', '*', 'viewer', 'doc', id::text from docs where is_published",
          "select 'usr', user_id::text, 'viewer', 'doc', doc_id::text from doc_viewers",
          "select 'usr', user_id::text, 'viewer', 'proj', project_id::text from project_viewers",
        ]
      : []),
  ];
  const indexes =
    await sql`select indexname, indexdef from pg_indexes where tablename = 'tuples' and indexname <> 'tuples_pkey'`;
  await sql.unsafe(`
    ${indexes.map(({ indexname }) => `drop index flametrench.${indexname};`).join("")}
    insert into flametrench.users (id, status, created_at, updated_at) select ${user("n")}::uuid, 'active', now(), now() ${each(1000)};
    insert into flametrench.orgs (id, status, created_at, updated_at) select ${idSql("org", "n")}::uuid, 'active', now(), now() ${each(1000)};
    insert into flametrench.memberships (id, usr_id, org_id, role, status, created_at, updated_at)
      select gen_random_uuid(), ${user("n")}::uuid, ${org}::uuid, ${role}, 'active', now(), now() ${each(1000)};
    insert into flametrench.tuples (id, created_at, subject_type, subject_id, relation, object_type, object_id)
      select gen_random_uuid(), now(), * from (${facts.join(" union all ")}) as facts;
    ${indexes.map(({ indexdef }) => `${indexdef};`).join("")}`);
  await sql.unsafe("vacuum analyze");
  return { sql, db, ft, counter, size, close: () => sql.end().then(scratch.drop) };
}
export type RowsWorld = Awaited<ReturnType<typeof createRowsWorld>>;
