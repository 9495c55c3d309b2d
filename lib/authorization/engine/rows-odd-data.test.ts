import { and, eq, exists, sql } from "drizzle-orm";
import { alias, boolean, customType, integer, pgTable, text } from "drizzle-orm/pg-core";
import { beforeEach, expect, test } from "vitest";
import { setUpFlametrench } from "../../../test/harness.ts";
import { day, setScene } from "../../../test/scene.ts";
import { key } from "../../../test/tuples.ts";
import { anyOf, defineModel, direct, except, parent, via } from "../../index.ts";

const projects = pgTable("projects", { id: integer("id"), org: text("org"), usr: text("usr") });
const docs = pgTable("docs", { id: integer("id"), proj: integer("proj"), usr: text("usr"), pub: boolean("pub") });
const guarded = { blocked: direct(), manage: anyOf("owner"), read: except("view", "blocked") };
const model = defineModel({
  org: { view: anyOf("owner", "admin", "member") },
  proj: { parent_org: parent("org"), view: anyOf("owner", via("parent_org", "view")) },
  doc: { ...guarded, parent_proj: parent("proj"), view: anyOf("owner", "viewer", via("parent_proj", "view")) },
  inv: { ...guarded, view: anyOf("owner") },
});
const tables = {
  proj: { id: projects.id, relations: { parent_org: projects.org, owner: projects.usr } },
  doc: { id: docs.id, relations: { parent_proj: docs.proj, owner: docs.usr } },
};
const t = setUpFlametrench({ model, tables });
let s;
beforeEach(async () => {
  await t.rows("drop table if exists projects, docs, pages");
  await t.rows("create table projects (id int, org text, usr text)");
  await t.rows("create table docs (id int, proj int, usr text, pub boolean)");
  s = await setScene(t);
});

/** The answer on which every question agrees. */
async function answer(tuple, given = tables) {
  const { objectId, ...asked } = key(tuple);
  const { id } = given[asked.objectType];
  const answers = [];
  await t.rows("analyze projects, docs");
  for (const mostReached of [10_000, 0]) {
    const { authorization: api } = t.instance({ tables: given }, { mostReached });
    const kept = await t.db
      .select({ id })
      .from(id.table)
      .where(await api.filter({ ...asked, column: id }));
    answers.push(
      await api.check(key(tuple)),
      (await api.explain(key(tuple))).allowed,
      kept.some((row) => String(row.id) === objectId),
      (await api.listObjects(asked)).data.includes(objectId),
    );
  }
  expect(new Set(answers).size, `${tuple}: ${answers}`).toBe(1);
  return answers[0];
}

test("a condition means the same whatever the query calls its tables", async () => {
  await t.db.insert(docs).values([
    { id: 1, pub: true },
    { id: 2, pub: false, proj: 1 },
    { id: 3, pub: false, proj: 2 },
  ]);
  const above = alias(docs, "above");
  const filterWith = (where, column) =>
    t
      .instance({ tables: { doc: { id: docs.id, relations: { viewer: { subject: "*", where } } } } })
      .authorization.filter({ subjectType: "usr", subjectId: "ana", relation: "view", objectType: "doc", column });

  const children = t.db.select({ id: above.id }).from(docs).innerJoin(above, eq(above.proj, docs.id));
  expect(await children.where(await filterWith(sql`docs.pub`, above.id))).toEqual([]);
  const isBelowPublic = exists(
    t.db
      .select({ one: sql`1` })
      .from(above)
      .where(and(eq(above.id, docs.proj), above.pub)),
  );
  for (const from of [docs, above])
    expect(
      await t.db
        .select({ id: from.id })
        .from(from)
        .where(await filterWith(isBelowPublic, from.id)),
    ).toEqual([{ id: 2 }]);
  const ids = t.db.select({ id: docs.id }).from(docs).as("ids");
  expect(
    await t.db
      .select()
      .from(ids)
      .where(await filterWith(eq(docs.pub, true), ids.id)),
  ).toEqual([{ id: 1 }]);
});

test("an org that we have no record of is judged by tuples alone, and one in capitals is still ours", async () => {
  await t.db.insert(docs).values({ id: 1, proj: 1, usr: s.outsider.id });
  await t.db.insert(projects).values({ id: 1 });
  const everyone = async () => [
    await answer(`usr:${s.member.id} view doc:1`),
    await answer(`usr:${s.outsider.id} view doc:1`),
  ];
  for (const org of ["acme", "0190f2a8-1b3c-7abc-8123-456789000099"]) {
    await t.db.update(projects).set({ org });
    expect(await everyone()).toEqual([false, true]);
    await t.ft.authorization.createTuple(key(`usr:${s.member.id} member org:${org}`));
    expect(await everyone()).toEqual([true, true]);
  }
  await t.rows(`update projects set org = upper('${s.org.id.slice(4)}'::uuid::text)`);
  expect(await everyone()).toEqual([true, false]);
});

test("ids are compared exactly, whatever the column's collation", async () => {
  await t.rows(
    "create collation if not exists blind (provider = icu, locale = '@colStrength=secondary', deterministic = false)",
  );
  await t.rows("create table pages (id text collate blind, usr text collate blind)");
  await t.rows("insert into pages values ('plan', 'ana')");
  expect(await t.rows("select from pages where id = 'PLAN'")).toHaveLength(1);
  for (const column of [text, customType({ dataType: () => 'text collate "blind"' })]) {
    const pages = pgTable("pages", { id: column("id"), usr: column("usr") });
    const given = { doc: { id: pages.id, relations: { owner: pages.usr } } };
    expect(await answer("usr:ana read doc:plan", given)).toBe(true);
    expect(await answer("usr:ana read doc:PLAN", given)).toBe(false);
    expect(await answer("usr:ANA read doc:plan", given)).toBe(false);
  }
});

test("a block holds on an id that only looks like one of ours", async () => {
  const [pages, id] = [pgTable("pages", { id: text("id"), usr: text("usr") }), "inv_d41d8cd98f00b204e9800998ecf8427e"];
  await t.rows(`create table pages as select '${id}' as id, 'ana' as usr`);
  const given = { inv: { id: pages.id, relations: { owner: pages.usr } } };
  expect(await answer(`usr:ana read inv:${id}`, given)).toBe(true);
  await t.ft.authorization.createTuple(key(`usr:ana blocked inv:${id}`));
  expect(await answer(`usr:ana read inv:${id}`, given)).toBe(false);
});

test("a row that leaves a deleted org's project is free of that org, and its old share links stay dead", async () => {
  await t.db.insert(projects).values([{ id: 1 }, { id: 2, usr: s.outsider.id }]);
  await t.db.insert(docs).values([1, 2].map((id) => ({ id, proj: 1, usr: s.member.id })));
  const link = { relation: "viewer", object_type: "doc", object_id: "2", expires_in_seconds: day };
  const { token } = await t.ok(s.member, "POST /shares", link);
  await t.ft.authorization.createTuples([
    key(`org:${s.org.id} parent_org proj:1`),
    key(`usr:${s.admin.id} viewer doc:1`),
  ]);
  await t.ft.tenancy.revokeOrg({ orgId: s.org.id });
  expect(await answer(`usr:${s.member.id} view doc:1`)).toBe(false);
  await t.db.update(docs).set({ proj: 2 });
  expect(await answer(`usr:${s.outsider.id} view doc:1`)).toBe(true);
  await t.ft.authorization.createTuple(key(`usr:${s.admin.id} viewer doc:1`));
  await expect(t.ft.authorization.verifyShareToken({ token })).rejects.toMatchObject({ code: "share_revoked" });
});

test("an author cannot stay a manager after leaving, through a set of their own org", async () => {
  await t.db.insert(projects).values({ id: 1, org: s.org.id });
  await t.db.insert(docs).values({ id: 1, proj: 1, usr: s.member.id });
  const { org } = await t.ft.tenancy.createOrg({ creator: s.member.id });
  const share = (orgId, relation) => {
    const set = { subject_type: "org", subject_id: orgId, subject_relation: "owner" };
    return t.outcome(
      s.member,
      "POST /tuples",
      { ...set, relation, object_type: "doc", object_id: "1" },
      { extendedTuples: true },
    );
  };
  expect(await share(org.id, "owner")).toBe("403 forbidden");
  expect([await share(org.id, "viewer"), await share(s.org.id, "owner")]).toEqual(["201", "201"]);
});

test("a tree of folders is reached without a walk up from each", async () => {
  await t.rows(`create table pages as select n as id, nullif(n / 5, 0) as up, case when n < 5 then '${s.org.id}' end as org
    from generate_series(1, 1000) as n`);
  await t.rows("create index on pages (id)");
  await t.rows("create index on pages (up)");
  await t.rows("analyze pages");
  const pages = pgTable("pages", { id: integer("id"), up: integer("up"), org: text("org") });
  const ft = t.instance({
    model: defineModel({
      doc: { up: parent("doc"), in_org: parent("org"), view: anyOf(via("up", "view"), via("in_org", "member")) },
    }),
    tables: { doc: { id: pages.id, relations: { up: pages.up, in_org: pages.org } } },
  });
  const asked = { subjectType: "usr", subjectId: s.member.id, relation: "view", objectType: "doc" };
  await ft.authorization.listObjects(asked);
  await t.db.transaction(async (tx) => {
    const scans = async () => {
      const [{ n }] = await tx
        .select({ n: sql`pg_stat_get_xact_numscans('pages_id_idx'::regclass)::int` })
        .from(sql`(select) as one`);
      return n;
    };
    const before = await scans();
    expect(await tx.$count(pages, await ft.within(tx).authorization.filter({ ...asked, column: pages.id }))).toBe(1000);
    expect((await scans()) - before).toBeLessThan(50);
  });
});
