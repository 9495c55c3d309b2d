import { beforeEach, expect, test } from "vitest";
import { createTables, fillTables, model, outcomeAs, tables, tablesWith, uuid } from "../../../test/guarded-app.ts";
import { setUpFlametrench } from "../../../test/harness.ts";
import { defineTable } from "../../index.ts";
import { runtimeOf } from "../../instance/create-flametrench.ts";
import { examineInstalledModel } from "../../tools/cli/examine-model.ts";

const t = setUpFlametrench({ model, tables, logger: { warn() {}, error() {} } });
const denied = expect.stringMatching(/^forbidden: permission denied/);
let s;

async function create(...statements) {
  for (const statement of statements) await t.db.execute(statement);
}
async function migrated(tables) {
  const ft = t.instance({ tables });
  await ft.migrate();
  return ft;
}
async function findings() {
  const all = await examineInstalledModel(runtimeOf(t.ft).settings, t.db, (what) => ({ level: "problem", what }));
  return all.filter(({ level }) => level !== "ok").map(({ what, cure }) => `${what} ${cure}`);
}

beforeEach(async () => {
  await t.ft.database();
  await create("drop table if exists projects, docs, grants, notes, base cascade", ...createTables);
  await create("create table base (doc_id int, user_id uuid)", "create view over_base as select * from base");
  s = await fillTables(t);
  await t.ft.migrate();
});

test("the table beneath a bound view can be read, and not written", async () => {
  const insert = `insert into base values (2, ${uuid(s.colleague)}) returning doc_id`;
  expect(await outcomeAs(t.ft, s.colleague, insert)).toBe(1);
  const view = defineTable("over_base", { doc_id: "integer", user_id: "uuid" });
  const ft = await migrated(tablesWith({ editor: { subject: view.user_id, object: view.doc_id } }));
  expect([await outcomeAs(ft, s.colleague, insert), await outcomeAs(ft, null, "select from base")]).toEqual([
    denied,
    1,
  ]);
});

test.each(["exists (select from over_base where doc_id = docs.id)", "is_listed(id)"])(
  "nor can a table that `%s` leads to",
  async (where) => {
    await create(`create or replace function is_listed(int) returns boolean language sql stable
      as 'select exists (select from public.OVER_BASE where doc_id = $1)'`);
    const ft = await migrated(tablesWith({ viewer: { subject: "*", where } }));
    expect(await outcomeAs(ft, s.outsider, "insert into base values (2)")).toEqual(denied);
    expect(await outcomeAs(ft, s.outsider, "insert into notes (text) values ('') returning id")).toBe(1);
  },
);

test("a view that no longer reads as its caller is reported, and closed by migrate", async () => {
  await create("create view titles with (security_invoker) as select title from docs");
  await t.ft.migrate();
  expect(await outcomeAs(t.ft, null, "select from titles")).toBe(1);
  await create("create or replace view titles as select title from docs");
  expect(await findings()).toEqual([expect.stringContaining("policies are stale")]);
  await t.ft.migrate();
  expect([await outcomeAs(t.ft, null, "select from titles"), await findings()]).toEqual([denied, []]);
});

test("rights that a restore left out are reported, and come back", async () => {
  const [{ role }] = await t.ft.asUser(null, (tx) =>
    tx.execute("select current_user::text as role").then((got) => got.rows ?? got),
  );
  for (const object of ["docs", "schema flametrench"]) {
    await create(`revoke all on ${object} from "${role}"`);
    expect(await findings()).toHaveLength(1);
    await t.ft.migrate();
    expect(await outcomeAs(t.ft, null, "select from docs")).toBe(1);
  }
});

test("doctor names what is granted to public, and an open table that refers to a guarded one", async () => {
  await create("create view titles as select title from docs", "grant select on titles, docs, notes to public");
  await create("grant truncate on grants to public", "alter table base add foreign key (doc_id) references docs");
  const [granted, open] = (await findings()).map((text) => text.replaceAll('"', ""));
  expect(granted).toMatch(/policies\. revoke select on titles from public;\nrevoke truncate on grants from public;$/);
  expect(open).toContain("all their rows: base.");
});

test("a column that only the version before reads can be dropped while this one serves", async () => {
  const { viewer: _, ...relations } = tables.doc.relations;
  const ft = await migrated({ ...tables, doc: { ...tables.doc, relations } });
  await expect(create("alter table docs drop column state")).rejects.toThrow();
  await create("select flametrench.drop_old_policies()", "alter table docs drop column state");
  expect(await outcomeAs(ft, s.member, "select from docs")).toBe(2);
});
