import { and, desc, eq, gte, not } from "drizzle-orm";
import { alias, bigint, boolean, integer, pgTable, text, uuid } from "drizzle-orm/pg-core";
import { beforeAll, describe, expect, test } from "vitest";
import { setUpFlametrench } from "../../../test/harness.ts";
import { key, keys } from "../../../test/tuples.ts";
import { anyOf, defineModel, parent, via } from "../../index.ts";

const t = setUpFlametrench();
const fetchingFew = (options) => t.instance(options, { mostReached: 2000 });
const docs = pgTable("docs", { rank: integer("rank"), id: uuid("id"), name: text("name"), done: boolean("done") });
const uuidOf = (n) => `00000000-0000-7000-8000-${String(n).padStart(12, "0")}`;
const numbers = (count) => Array.from({ length: count }, (_, n) => n);
const filter = (subjectId, column, more) =>
  fetchingFew().authorization.filter({
    subjectType: "usr",
    subjectId,
    relation: "view",
    objectType: "doc",
    column,
    ...more,
  });
const ranks = async (query) => (await query).map(({ rank }) => rank);

beforeAll(async () => {
  await t.rows("create table docs (rank int, id uuid, name text, done boolean)");
  await t.db.insert(docs).values(numbers(1200).map((n) => ({ rank: n, id: uuidOf(n), name: `it's "${n}"` })));
});

describe.each([
  ["uuid", docs.id, uuidOf],
  ["text", docs.name, (n) => `it's "${n}"`],
  ["integer", docs.rank, String],
])("on a %s column", (_, column, idOf) => {
  test.each([
    ["a few rows", 20, "= any"],
    ["many rows", 600, "exists"],
  ])("a user who sees %s gets them in the host's order, joins and pages", async (_, count, shape) => {
    await t.ft.authorization.createTuples([
      ...numbers(count).map((n) => ({ ...key("proj:p parent_proj doc:x"), objectId: idOf(n * 2) })),
      ...keys("grp:g#member viewer proj:p \n usr:ana member grp:g \n usr:ana viewer doc:not-in-the-table"),
    ]);
    const visible = await filter("ana", column);
    const [next, last] = [alias(docs, "next"), count * 2 - 2];
    const query = t.db
      .select({ rank: docs.rank })
      .from(docs)
      .innerJoin(next, eq(next.rank, docs.rank))
      .where(and(gte(next.rank, 2), visible))
      .orderBy(desc(docs.rank))
      .limit(3)
      .offset(1);
    expect(query.toSQL().sql).toContain(shape);
    expect(await ranks(query)).toEqual([last - 2, last - 4, last - 6]);
    expect([await t.db.$count(docs, visible), await t.db.$count(docs, not(visible))]).toEqual([count, 1200 - count]);
    expect(await t.db.$count(docs, await filter("bo", column))).toBe(0);
  });
});

test.each([1, 600])("our own ids match with or without their prefix, for a user who sees %i", async (count) => {
  await t.rows("drop table if exists teams");
  await t.rows(
    `create table teams as select unnest(array['${uuidOf(0)}', 'org_${uuidOf(0).replaceAll("-", "")}', 'other']) as org_id`,
  );
  const teams = pgTable("teams", { orgId: text("org_id") });
  await t.ft.authorization.createTuples(numbers(count).map((n) => key(`usr:ana member org:${uuidOf(n)}`)));
  expect(await t.db.$count(teams, await filter("ana", teams.orgId, { objectType: "org" }))).toBe(2);
});

test("a suspended user sees nothing, however much is theirs", async () => {
  const { id } = await t.ft.identity.createUser();
  await t.ft.authorization.createTuples(numbers(600).map((n) => key(`usr:${id} viewer doc:${n}`)));
  await t.ft.identity.suspendUser({ usrId: id });
  expect(await t.db.$count(docs, await filter(id, docs.rank))).toBe(0);
});

test("a row past a limit fails the query rather than vanishing from it", async () => {
  const model = defineModel({ doc: { parent: parent("doc"), view: anyOf("viewer", via("parent", "view")) } });
  const { authorization } = t.instance({ model }, { mostReached: 500 });
  await authorization.createTuples([
    ...numbers(600).map((n) => key(`usr:ana viewer doc:${n}`)),
    ...numbers(30).map((n) => key(`doc:${700 + n} parent doc:${701 + n}`)),
  ]);
  const visible = await authorization.filter({
    subjectType: "usr",
    subjectId: "ana",
    relation: "view",
    objectType: "doc",
    column: docs.rank,
  });
  await expect(t.db.$count(docs, visible)).rejects.toMatchObject({
    cause: { message: expect.stringContaining("evaluation_limit_exceeded") },
  });
});

test("a transaction sees its own tuples", async () => {
  await t.db.transaction(async (tx) => {
    const { authorization } = t.ft.within(tx);
    await authorization.createTuple(key("usr:ana viewer doc:7"));
    const visible = await authorization.filter({
      subjectType: "usr",
      subjectId: "ana",
      relation: "view",
      objectType: "doc",
      column: docs.rank,
    });
    expect(await ranks(tx.select().from(docs).where(visible))).toEqual([7]);
  });
});

test.each([docs.done, "id"])("what is no column of ids is refused", (column) =>
  expect(filter("ana", column)).rejects.toMatchObject({ code: "invalid_format.column" }),
);

test("a bigint id of nineteen digits is kept, and one out of range harms nothing", async () => {
  await t.rows("create table posts as select 1234567890123456789::bigint as id");
  const posts = pgTable("posts", { id: bigint("id", { mode: "bigint" }) });
  await t.ft.authorization.createTuples(
    keys("usr:ana viewer doc:1234567890123456789 \n usr:ana viewer doc:9999999999999999999"),
  );
  expect(await t.db.$count(posts, await filter("ana", posts.id))).toBe(1);
});
