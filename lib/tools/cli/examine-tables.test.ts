import { eq, sql } from "drizzle-orm";
import { boolean, integer, pgTable, text, timestamp } from "drizzle-orm/pg-core";
import { beforeEach, expect, test } from "vitest";
import { setUpFlametrench } from "../../../test/harness.ts";
import { ownDatabase } from "../../db/own-database.ts";
import { runtimeOf } from "../../instance/create-flametrench.ts";
import { findUntracedObjects } from "../../tenancy/orgs/repair-revoked-orgs.ts";
import { parseTuple } from "../../testing/tuple-notation.ts";
import { examineStoredTuples } from "./examine-stored-tuples.ts";
import { examineTables } from "./examine-tables.ts";

const t = setUpFlametrench();
const docs = pgTable("docs", {
  id: integer(),
  projectId: text(),
  authorId: text(),
  isPrivate: boolean(),
  isPublished: boolean(),
  opensAt: timestamp(),
});
const editors = pgTable("editors", { docId: integer(), userId: text() });
const relations = {
  parent_proj: { subject: docs.projectId, where: eq(docs.isPrivate, false) },
  owner: { subject: docs.authorId, where: eq(docs.isPrivate, false) },
  editor: { subject: editors.userId, object: editors.docId },
  viewer: { subject: "anyone", where: eq(docs.isPublished, true) },
};
const bind = (options = {}) =>
  t.instance({ tables: { doc: { id: docs.id, relations } }, casing: "snake_case", ...options });
const examine = async (ft = bind()) => (await examineTables(runtimeOf(ft).settings.tables, ownDatabase(t.db))).findings;
const cures = async (ft?) => (await examine(ft)).flatMap(({ cure }) => cure ?? []);
const store = (...lines) => t.ft.authorization.createTuples(lines.map(parseTuple));
async function run(...statements) {
  for (const statement of statements) await t.rows(statement);
}

beforeEach(() =>
  run(
    "drop table if exists docs, editors",
    "create table docs (id int, project_id text, author_id varchar(40), is_private bool, is_published bool, opens_at timestamp)",
    "create table editors (doc_id int, user_id text)",
    "grant select on docs, editors to public",
  ),
);

test("a missing table, a missing column and another type are named, by doctor and by a check", async () => {
  const check = (ft) => ft.authorization.check(parseTuple("usr:ana editor doc:1")).catch((error) => error);
  const refusal = (name) => ({ code: "invalid_setup", message: expect.stringMatching(`${name}.*flametrench doctor`) });
  const uncased = bind({ casing: undefined });
  expect(await examine(uncased)).toContainEqual({
    level: "problem",
    what: "The column docs.isPublished, which tables.doc binds, does not exist.",
    cure: expect.stringContaining('casing: "snake_case"'),
  });
  expect(await check(uncased)).toMatchObject(refusal("column .*Id does not exist"));

  await run("drop table editors", "alter table docs alter project_id type uuid using null");
  expect((await examine()).map(({ what }) => what)).toEqual([
    "The column docs.project_id is of type uuid, and Drizzle says text.",
    "The table editors, which tables.doc binds, does not exist.",
  ]);
  expect(await check(bind())).toMatchObject(refusal('"editors" does not exist'));
});

test("each missing index comes with SQL that cures it", async () => {
  const statements = await cures();
  expect(statements).toEqual([
    'create unique index concurrently on "docs" ("id");',
    'create index concurrently on "docs" ("project_id");',
    'create index concurrently on "docs" ("author_id");',
    'create index concurrently on "editors" ("doc_id");',
    'create index concurrently on "editors" ("user_id");',
    `create index concurrently on "docs" ("id") where "is_published" = E'true';`,
  ]);
  await run(...statements);
  expect(await examine()).toMatchObject([{ level: "ok" }]);
});

test("an index counts only if it leads with the column and holds every row that is sought", async () => {
  await run(
    "create unique index on docs (id, project_id)",
    "create index on docs (project_id) where not is_private",
    "create index on docs (author_id) where not is_private",
    "create index on docs (opens_at, is_published)",
    "create index on editors (doc_id, user_id) where user_id is not null",
    'create index on editors (user_id collate "POSIX")',
  );
  expect((await cures()).map((cure) => /\("(\w+)"\)( where)?/.exec(cure).slice(1).join(""))).toEqual([
    "id",
    "project_id",
    "user_id",
    "id where",
  ]);
});

test("a where that reads the time gets a plain index, and one that cannot run is a problem", async () => {
  const opened = (where) => bind({ tables: { doc: { id: docs.id, relations: { viewer: { subject: "*", where } } } } });
  const ft = opened(sql`${docs.opensAt} < now()`);
  await run(...(await cures(ft)));
  expect(await examine(ft)).toMatchObject([{ level: "ok" }]);
  expect(await examine(opened(sql`nonsense`))).toMatchObject([
    { level: "problem", what: expect.stringContaining('"nonsense" does not exist') },
  ]);
});

test("stored tuples that repeat a row, contradict it or have none are counted, and the SQL deletes just those", async () => {
  await run(
    "insert into docs values (1, 'a', 'ana', false, true), (2, 'a', 'ana', true, false)",
    "insert into editors values (1, 'bo'), (9, 'bo')",
  );
  const kept = ["usr:cy editor doc:1", "usr:cy viewer doc:1"];
  await store(...kept, "proj:a parent_proj doc:1", "usr:bo editor doc:1", "usr:bo editor doc:9");
  await store("proj:b parent_proj doc:1", "proj:a parent_proj doc:2", "usr:bo owner doc:1", "usr:* viewer doc:2");
  const compare = () => examineStoredTuples([...runtimeOf(bind()).settings.tables.values()], ownDatabase(t.db));
  const findings = await compare();
  expect(findings.map(({ what }) => what.replace("Stored tuples ", ""))).toEqual([
    "of parent_proj on doc that docs.project_id gives too: 1 (proj:a parent_proj doc:1).",
    "of parent_proj on doc that disagree with docs.project_id: 2 (proj:a parent_proj doc:2, proj:b parent_proj doc:1).",
    "of owner on doc that disagree with docs.author_id: 1 (usr:bo owner doc:1).",
    "of editor on doc that editors.user_id gives too: 1 (usr:bo editor doc:1).",
    "of viewer on doc that disagree with docs: 1 (usr:* viewer doc:2).",
    "on doc whose object has no row in docs: 1 (usr:bo editor doc:9).",
  ]);
  await run(...findings.map(({ cure }) => cure.split("\n")[1]));
  expect(await compare()).toMatchObject([{ level: "ok" }]);
  expect(await t.rows("select subject_id from flametrench.tuples")).toEqual(kept.map(() => ({ subject_id: "cy" })));
});

test("an object whose row names its parent is not taken for one that lay in a revoked org", async () => {
  await run("insert into docs (id, project_id) values (1, 'a'), (2, null)");
  await store("usr:bo viewer doc:1", "usr:bo viewer doc:2", "usr:bo viewer doc:3");
  const context = await runtimeOf(bind()).context();
  await run(`insert into flametrench.orgs (id, status, created_at, updated_at)
    values (gen_random_uuid(), 'revoked', now(), now() + interval '1 hour')`);
  expect(await findUntracedObjects(context, 9)).toEqual([{ objectType: "doc", objectId: "2" }]);
});
