import { and, eq, exists, getTableName, relations, sql } from "drizzle-orm";
import { alias, boolean, integer, jsonb, pgSchema, pgTable, serial, text, uuid } from "drizzle-orm/pg-core";
import { drizzle } from "drizzle-orm/pg-proxy";
import { beforeAll, beforeEach, describe, expect, test } from "vitest";
import { operator, setUpFlametrench } from "../../../test/harness.ts";
import { day, setScene } from "../../../test/scene.ts";
import { key } from "../../../test/tuples.ts";
import { allOf, anyOf, createFlametrench, defineModel, direct, except, parent, via } from "../../index.ts";
import { orgId, userId } from "../../schema/index.ts";

const projects = pgTable("projects", { id: uuid("id").primaryKey().defaultRandom(), orgId: orgId("org_id") });
const docs = pgTable("docs", {
  id: serial("id").primaryKey(),
  projectId: uuid("project_id"),
  authorId: userId("author_id"),
  isPrivate: boolean("is_private").default(false),
  state: text("state"),
  data: jsonb("data"),
});
const editors = pgSchema("app").table("editors", { docId: integer("doc_id"), userId: text("user_id") });

const model = defineModel({
  org: { view: anyOf("owner", "admin", "member") },
  proj: { parent_org: parent("org"), view: anyOf("viewer", via("parent_org", "view")) },
  doc: {
    parent_proj: parent("proj"),
    blocked: direct(),
    manage: anyOf("owner"),
    view: anyOf("owner", "editor", "viewer", via("parent_proj", "view")),
    comment: except("view", "blocked"),
    sign: allOf("owner", "editor"),
  },
});
const oddState = `it's \\ $$ $rows$ -- "docs"."id"\n  ?`;
const tables = {
  proj: { id: projects.id, relations: { parent_org: projects.orgId } },
  doc: {
    id: docs.id,
    relations: {
      parent_proj: { subject: docs.projectId, where: eq(docs.isPrivate, false) },
      owner: docs.authorId,
      editor: { subject: editors.userId, object: editors.docId },
      viewer: [
        { subject: "*", where: eq(docs.state, oddState) },
        { subject: "anyone", where: eq(docs.state, "public") },
      ],
    },
  },
};

const t = setUpFlametrench({ model, tables });
let s;
let project;
let doc;
const asked = (who, relation = "view", id = doc.id) => ({
  ...(who ? { subjectType: "usr", subjectId: who.id } : { subjectType: "anon", subjectId: "*" }),
  relation,
  objectType: "doc",
  objectId: String(id),
});
const can = (...question) => t.ft.authorization.check(asked(...question));
const change = (values) => t.db.update(docs).set(values).where(eq(docs.id, doc.id));
function filterFor(who, column = docs.id, ft = t.ft) {
  const { objectId: _, ...rest } = asked(who);
  return ft.authorization.filter({ ...rest, column });
}

beforeAll(async () => {
  await t.db.execute(sql`create table projects (id uuid primary key default gen_random_uuid(), org_id uuid)`);
  await t.db.execute(
    sql`create table docs (id serial primary key, project_id uuid, author_id uuid, is_private boolean, state text, data jsonb)`,
  );
  await t.db.execute(sql`create schema app`);
  await t.db.execute(sql`create table app.editors (doc_id int, user_id text)`);
});
beforeEach(async () => {
  for (const table of [projects, docs, editors]) await t.db.delete(table);
  s = await setScene(t);
  [project] = await t.db.insert(projects).values({ orgId: s.org.id }).returning();
  [doc] = await t.db.insert(docs).values({ projectId: project.id, authorId: s.member.id, isPrivate: true }).returning();
});

test("rows answer with no tuple stored, and a plain update changes the very next answer", async () => {
  const everyone = () => Promise.all([s.member, s.admin, s.outsider, null].map((who) => can(who)));
  expect(await everyone()).toEqual([true, false, false, false]);
  await t.rows("update docs set is_private = false");
  expect(await everyone()).toEqual([true, true, false, false]);
  await change({ state: oddState });
  expect(await everyone()).toEqual([true, true, true, false]);
  expect(await t.db.$count(docs, await filterFor(s.outsider))).toBe(1);
  await change({ state: "public" });
  expect(await everyone()).toEqual([true, true, true, true]);
  await t.db.delete(docs);
  expect(await everyone()).toEqual([false, false, false, false]);
});

test("a transaction sees its own rows", async () => {
  await t.db.transaction(async (tx) => {
    await tx.insert(editors).values({ docId: doc.id, userId: s.admin.id });
    expect(await t.ft.within(tx).authorization.check(asked(s.admin))).toBe(true);
  });
});

test("an id that the column cannot hold is a plain no, and a * in a column is nobody", async () => {
  for (const id of [`0${doc.id}`, `${doc.id} `, "1e3", "9".repeat(30), "2147483648", "x'y"])
    expect(await can(s.member, "view", id)).toBe(false);
  await t.db.insert(editors).values({ docId: doc.id, userId: "*" });
  expect([await can(s.admin), await can({ id: "*" })]).toEqual([false, false]);
  const { objectId: _, ...list } = asked(s.member);
  await expect(t.ft.authorization.listObjects({ ...list, cursor: "eA" })).rejects.toMatchObject({
    code: "invalid_format.cursor",
  });
});

test("a member's rows count only while the membership and the org are active", async () => {
  const [ref, { tenancy }] = [{ orgId: s.org.id, memId: s.member.memId }, t.ft];
  const sees = async () => [await can(s.member), await t.db.$count(docs, await filterFor(s.member))];
  await tenancy.suspendMembership(ref);
  expect(await sees()).toEqual([false, 0]);
  expect(await t.ft.authorization.explain(asked(s.member))).toMatchObject({
    message: expect.stringContaining("is no active member"),
    path: [{ relation: "owner", source: { table: "docs", column: "author_id" } }],
  });
  await tenancy.reinstateMembership(ref);
  expect(await sees()).toEqual([true, 1]);
  await tenancy.suspendOrg({ orgId: s.org.id });
  expect(await sees()).toEqual([false, 0]);
  await tenancy.reinstateOrg({ orgId: s.org.id });
  await tenancy.adminRemove(ref);
  expect(await sees()).toEqual([false, 0]);
  const open = t.instance({ tables: { ...tables, doc: { ...tables.doc, outsiders: true } } });
  expect(await open.authorization.check(asked(s.member))).toBe(true);
});

test("a deleted org's rows grant nothing, and a row that moves to a living org takes grants again", async () => {
  await change({ state: "public" });
  await t.ft.authorization.createTuple(asked(s.admin, "viewer"));
  await t.ft.tenancy.revokeOrg({ orgId: s.org.id });
  expect([await can(s.member), await can(null)]).toEqual([false, false]);
  const { org } = await t.ft.tenancy.createOrg({ creator: s.outsider.id });
  await t.db.update(projects).set({ orgId: org.id });
  await t.ft.authorization.createTuple(asked(s.outsider, "editor"));
  expect([await can(s.outsider, "editor"), await can(s.member, "owner")]).toEqual([true, false]);
});

test("rows under a stored link stay closed after their org is deleted, though the link goes with it", async () => {
  await t.db.update(projects).set({ orgId: null });
  await t.ft.authorization.createTuple(key(`org:${s.org.id} parent_org proj:${project.id}`));
  expect(await can(s.member)).toBe(true);
  await t.ft.tenancy.revokeOrg({ orgId: s.org.id });
  expect(await can(s.member)).toBe(false);
});

test("leaving lifts no block", async () => {
  await change({ state: "public" });
  await t.ft.authorization.createTuple(asked(s.admin, "blocked"));
  await t.ft.tenancy.adminRemove({ memId: s.admin.memId });
  expect([await can(s.admin), await can(s.admin, "comment"), await can(s.outsider, "comment")]).toEqual([
    true,
    false,
    true,
  ]);
  expect((await t.ft.authorization.explain(asked(s.admin, "comment"))).reason).toBe("excluded");
});

test("the API lists a row's tuples after the stored ones, and refuses to delete them", async () => {
  await t.db.insert(editors).values([s.admin, s.admin, s.owner].map(({ id }) => ({ docId: doc.id, userId: id })));
  const stored = await t.ft.authorization.createTuple(asked(s.owner, "viewer"));
  const listed = [];
  for (let cursor = null; listed.length === 0 || cursor; ) {
    const { data, page } = await t.ft.authorization.listTuplesByObject({
      objectType: "doc",
      objectId: String(doc.id),
      limit: 1,
      cursor,
    });
    listed.push(...data);
    cursor = page.nextCursor;
  }
  expect(listed[0]).toEqual(stored);
  expect(
    listed
      .slice(1)
      .map(({ source }) => source.table)
      .sort(),
  ).toEqual(["app.editors", "app.editors", "docs"]);
  const { data } = await t.ft.authorization.listTuplesBySubject({ subjectType: "usr", subjectId: s.member.id });
  const owning = listed.find(({ relation }) => relation === "owner");
  expect(data.at(-1)).toEqual(owning);
  for (const caller of [operator, s.member])
    expect(await t.outcome(caller, `DELETE /tuples/${owning.id}`)).toBe("403 forbidden");
});

test("a grant on a row goes in the trail of the org that the row lies in, whatever its where says", async () => {
  const grant = {
    subject_type: "usr",
    subject_id: s.admin.id,
    relation: "viewer",
    object_type: "doc",
    object_id: String(doc.id),
  };
  await t.ok(s.member, "POST /tuples", grant, { extendedTuples: true });
  const { data } = await t.ft.audit.searchEvents({ orgId: s.org.id, action: "authz.tuple.create" });
  expect(data.map(({ metadata }) => metadata.object_id)).toContain(String(doc.id));
});

test("an object that its row opens to everyone is public, and cannot be called private", async () => {
  const object = { objectType: "doc", objectId: String(doc.id) };
  await change({ state: "public" });
  expect(await t.ft.authorization.getVisibility(object)).toEqual({ visibility: "public" });
  await expect(t.ft.authorization.setVisibility({ ...object, visibility: "private" })).rejects.toMatchObject({
    code: "forbidden",
  });
});

test("filter refuses the id column of another type", () =>
  expect(filterFor(s.member, alias(projects, "other").id)).rejects.toMatchObject({ code: "invalid_format.column" }));

test("a share link ends with its row, and with its maker's place in the row's org", async () => {
  const link = { relation: "viewer", object_type: "doc", object_id: String(doc.id), expires_in_seconds: day };
  const { token } = await t.ok(s.member, "POST /shares", link);
  const verify = () =>
    t.ft.authorization.verifyShareToken({ token }).then(
      () => "ok",
      ({ code }) => code,
    );
  expect(await verify()).toBe("ok");
  const { org } = await t.ft.tenancy.createOrg({ creator: s.outsider.id });
  await t.db.update(projects).set({ orgId: org.id });
  expect(await verify()).toBe("share_revoked");
  await t.db.update(projects).set({ orgId: s.org.id });
  expect(await verify()).toBe("ok");
  await t.db.delete(docs);
  expect(await verify()).toBe("share_revoked");
});

test("filter serves a join, an alias and a relational query, also for someone who reaches too much to fetch", async () => {
  await change({ isPrivate: false });
  await t.db.insert(docs).values([{ state: "public" }, { state: "draft" }]);
  const other = alias(docs, "other");
  for (const ft of [t.ft, t.instance({}, { mostReached: 0 })]) {
    const joined = t.db.select({ id: other.id }).from(projects).innerJoin(other, eq(other.projectId, projects.id));
    expect(await joined.where(await filterFor(s.admin, other.id, ft))).toEqual([{ id: doc.id }]);
    const schema = { papers: docs, none: relations(docs, () => ({})) };
    const relational = new t.db.constructor(
      t.db.dialect,
      t.db.session,
      drizzle(async () => ({ rows: [] }), { schema })._,
    );
    expect(await relational.query.papers.findMany({ where: await filterFor(s.admin, docs.id, ft) })).toHaveLength(2);
  }
});

test("a condition may ask another table, and a column without a name follows the casing", async () => {
  const papers = pgTable(getTableName(docs), { id: serial(), authorId: userId() });
  const hasEditor = exists(t.db.select({ one: sql`1` }).from(editors).where(eq(editors.docId, papers.id)));
  const relations = { owner: { subject: papers.authorId, where: hasEditor } };
  const { authorization } = t.instance({ casing: "snake_case", tables: { doc: { id: papers.id, relations } } });
  expect(await authorization.check(asked(s.member))).toBe(false);
  await t.db.insert(editors).values({ docId: doc.id });
  expect(await authorization.check(asked(s.member))).toBe(true);
});

test("in production, other bindings are a pending migration, and nodes with either serve side by side", async () => {
  const inProduction = (given) =>
    t.instance({ tables: given, logger: { warn() {}, error() {} } }, { production: true });
  expect(await can(s.member)).toBe(true);
  const [older, newer] = [inProduction(tables), inProduction({ doc: { id: docs.id } })];
  await expect(newer.authorization.check(asked(s.member))).rejects.toMatchObject({ code: "invalid_setup" });
  await newer.migrate();
  expect(await Promise.all([older, newer].map((ft) => ft.authorization.check(asked(s.member))))).toEqual([true, false]);
});

describe("a wrong binding is refused on loading, by name", () => {
  const relation = (relations) => ({ proj: tables.proj, doc: { id: docs.id, relations } });
  test.each([
    [{ page: { id: docs.id } }, "page: the model has no such type"],
    [{ doc: { id: "id" } }, "doc.id: must be a Drizzle column"],
    [{ doc: { id: docs.isPrivate } }, 'doc.id: "docs"."is_private" is of type boolean'],
    [{ doc: { id: alias(docs, "other").id } }, "is of an alias"],
    [{ doc: { id: docs.id, label: projects.id } }, 'doc.label: must be a column of "docs"'],
    [{ doc: { id: docs.id, outsider: true } }, "outsider"],
    [relation({ onwer: docs.authorId }), "doc.relations.onwer: doc has no such relation"],
    [relation({ sign: docs.authorId }), "doc.relations.sign: its rule has allOf or except and no direct()"],
    [relation({ owner: undefined }), "doc.relations.owner: must be a Drizzle column"],
    [relation({ owner: docs.id }), "the ids of usr are of type uuid"],
    [relation({ owner: editors.userId }), "Name its column that holds the doc with object"],
    [relation({ parent_proj: docs.authorId }), "holds ids of usr, and not of proj"],
    [relation({ parent_proj: docs.id }), "the ids of proj are of type uuid"],
    [relation({ parent_proj: { subject: "*" } }), "a link needs a column of parents"],
    [relation({ parent_proj: { subject: docs.projectId, type: "org" } }), "does not lead to org"],
    [relation({ viewer: { subject: "*", where: and() } }), "doc.relations.viewer.where: must be a Drizzle condition"],
    [relation({ viewer: { subject: "*", where: eq(projects.id, "x") } }), 'where reads "projects"'],
    [relation({ viewer: { subject: "*", where: sql`exists (select from ${docs})` } }), "Give that one an alias"],
    [relation({ viewer: { subject: "*", where: eq(docs.state, sql.placeholder("state")) } }), "where holds a value"],
  ])("case %#", (given, message) => {
    const load = () => createFlametrench({ model, tables: given });
    expect(load).toThrow(expect.objectContaining({ code: "invalid_setup", message: expect.stringContaining(message) }));
  });
});
