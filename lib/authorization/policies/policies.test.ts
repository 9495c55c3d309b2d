import { sql } from "drizzle-orm";
import { beforeAll, beforeEach, describe, expect, onTestFinished, test } from "vitest";
import { allowsInSql } from "../../../test/asked-in-sql.ts";
import {
  createTables,
  docs,
  fillTables,
  grants,
  model,
  outcomeAs,
  tables,
  tablesWith,
  uuid,
} from "../../../test/guarded-app.ts";
import { setUpFlametrench } from "../../../test/harness.ts";
import { key } from "../../../test/tuples.ts";
import { queryRows } from "../../db/database.ts";
import { createFlametrench, forRequest } from "../../index.ts";
import { runtimeOf } from "../../instance/create-flametrench.ts";
import { examineInstalledModel } from "../../tools/cli/examine-model.ts";

const quiet = { logger: { warn() {}, error() {} } };
const t = setUpFlametrench({ model, tables });
let s;
const run = (who, text, ft = t.ft) => ft.asUser(who?.id ?? null, (tx) => queryRows(tx, sql.raw(text)));
const ids = async (who, ft) => (await run(who, "select id from docs order by id", ft)).map(({ id }) => id);
const outcome = (who, text, ft = t.ft) => outcomeAs(ft, who, text);

beforeAll(async () => {
  // The instance starts before the tables exist, as it does beside a host's own migration tool.
  await t.ft.database();
  for (const statement of createTables) await t.db.execute(statement);
});
beforeEach(async () => {
  await t.rows("truncate projects, docs, grants, notes");
  s = await fillTables(t);
});

test("a query that forgot its filter sees and changes only what the user may", async () => {
  expect([await ids(s.member), await ids(s.colleague), await ids(s.outsider), await ids(null)]).toEqual([
    [1, 2, 4],
    [1, 4],
    [3, 4],
    [4],
  ]);
  expect(await run(s.colleague, "select doc_id as id from grants")).toEqual([{ id: 1 }]);
  expect(await run(s.colleague, "update docs set title = 'x' returning id")).toEqual([{ id: 1 }]);
  expect(await run(s.colleague, "delete from docs returning id")).toEqual([]);
  await t.ft.identity.suspendUser({ usrId: s.colleague.id });
  expect(await ids(s.colleague)).toEqual([]);
  expect(await t.db.$count(docs.id.table)).toBe(4);
});

test("our tables are closed, the app's others are open, and nothing stays on the connection", async () => {
  const state =
    "select current_user::text, current_setting('search_path'), coalesce(current_setting('flametrench.subject_id', true), '') as who";
  const before = await queryRows(t.db, sql.raw(state));
  for (const name of ["users", "tuples", "people", "sessions"])
    expect(await outcome(s.owner, `select from flametrench.${name}`)).toMatch(/^forbidden/);
  expect(await outcome(s.member, "insert into notes (text) values ('x') returning id")).toBe(1);
  const mine = new RangeError("The host's own");
  await expect(t.ft.asUser(s.member.id, () => Promise.reject(mine))).rejects.toBe(mine);
  expect(await queryRows(t.db, sql.raw(state))).toEqual(before);
});

test("a query that escapes its asUser is refused, and so is a missing id", async () => {
  const { late } = await t.ft.asUser(s.member.id, (tx) => ({ late: tx.select().from(docs.id.table) }));
  await expect(late).rejects.toThrow("after its asUser had ended");
  for (const id of [undefined, "", "*"])
    await expect(t.ft.asUser(id, () => 1)).rejects.toMatchObject({ code: "invalid_format.id" });
  const inside = t.ft.asUser(s.member.id, (tx) => t.ft.within(tx).authorization.createTuple(key("usr:a viewer doc:1")));
  await expect(inside).rejects.toThrow("Our tables are closed inside asUser");
  await expect(t.instance({ tables: {} }).asUser(null, () => 1)).rejects.toThrow("would guard nothing");
});

test("a refusal that work catches fails the call, unless a savepoint undid it", async () => {
  const [allowed, refused] = ["title = 'kept'", "state = 'public'"].map((set) =>
    sql.raw(`update docs set ${set} where id = 1`),
  );
  const save = (attempt) =>
    t.ft.asUser(s.colleague.id, async (tx) => {
      await tx.execute(allowed);
      return attempt(tx).catch(({ code }) => code);
    });
  await expect(save((tx) => tx.execute(refused))).rejects.toMatchObject({ code: "forbidden" });
  expect(await save((tx) => tx.transaction((inner) => inner.execute(refused)))).toBe("forbidden");
  expect(await t.rows("select id from docs where title = 'kept'")).toEqual([{ id: 1 }]);
});

test("one asUser inside another is refused at once, and one that comes after it is not", async () => {
  await expect(t.ft.asUser(null, () => ids(s.member))).rejects.toThrow("inside another asUser");
  const outerEnded = {};
  const { later } = await t.ft.asUser(null, () => ({
    later: new Promise((resolve) => Object.assign(outerEnded, { resolve })).then(() => ids(null)),
  }));
  outerEnded.resolve();
  expect(await later).toEqual([4]);
});

test("a part of the host's transaction can act for a user, and a refusal undoes that part alone", async () => {
  await t.db.transaction(async (tx) => {
    const within = t.ft.within(tx);
    const count = () => tx.$count(docs.id.table);
    await within.authorization.createTuple(key(`usr:${s.colleague.id} viewer doc:2`));
    expect([await within.asUser(s.colleague.id, count), await within.asUser(null, count), await count()]).toEqual([
      3, 1, 4,
    ]);
    const both = await Promise.allSettled([within.asUser(null, count), within.asUser(s.member.id, count)]);
    expect(both).toMatchObject([{ value: 1 }, { reason: { code: "invalid_setup" } }]);
  });
  await expect(t.ft.within(t.db).asUser(null, () => 1)).rejects.toThrow("needs a transaction that is open");
});

test("the guards of a request act for whoever sent it", async () => {
  const count = (headers) =>
    forRequest(t.ft, new Request("https://app.example.com", { headers })).asUser((tx) => tx.$count(docs.id.table));
  expect([await count({ authorization: `Bearer ${s.member.token}` }), await count({})]).toEqual([3, 1]);
});

describe("a write", () => {
  const insert = (project, author, more = "false, null") =>
    `insert into docs (project_id, author_id, is_private, state) values (${project}, ${author}, ${more}) returning id`;
  const update = (set, id = 1) => `update docs set ${set} where id = ${id} returning id`;
  const fill = (text) => text.replace(/@(\w+)/g, (_, name) => uuid(s[name]));

  test.each([
    ["colleague", insert(2, "@colleague")],
    ["colleague", insert(2, "@colleague", "true, null")],
    ["colleague", insert(2, "null", "true, null")],
    ["colleague", insert(2, "@colleague", "false, 'public'")],
    ["colleague", update("title = 'x', state = 'review', project_id = 1")],
    [
      "colleague",
      "insert into docs (id, project_id) values (1, 2) on conflict (id) do update set title = 'x' returning id",
    ],
    ["member", update("author_id = @colleague, is_private = true")],
    ["member", "insert into grants values (1, @admin, 'owner') returning doc_id"],
    ["member", "delete from grants returning doc_id"],
    ["admin", update("project_id = 2")],
    ["owner", update("project_id = null")],
    ["owner", update("author_id = null")],
    ["member", "insert into projects values (9, @org, @member) returning id"],
  ])("by the %s passes: %s", async (who, text) => expect(await outcome(s[who], fill(text))).toBe(1));

  test.each([
    ["colleague", update("author_id = @colleague"), "changing docs.author_id needs manage"],
    ["colleague", update("project_id = 2"), "changing docs.project_id needs manage"],
    ["colleague", update("state = 'public'"), "what gives viewer to everyone needs manage"],
    ["colleague", update("id = 9"), "cannot change"],
    ["colleague", insert(1, "@colleague"), "Adding a doc to this proj needs"],
    ["colleague", insert(2, "@member"), "Only someone who holds owner"],
    ["colleague", "update grants set role = 'owner'", "needs manage"],
    ["colleague", "insert into grants values (2, @colleague, 'later')", "needs manage"],
    ["colleague", "truncate docs", "permission denied"],
    ["admin", update("author_id = @admin"), "Only someone who holds owner"],
    ["admin", update("author_id = null"), "or of its org, can withdraw owner"],
    ["owner", update("author_id = @owner"), "Only someone who holds owner"],
    [
      "colleague",
      "insert into docs (id, project_id) values (2, 2) on conflict (id) do update set title = 'x'",
      'security policy for table "docs"',
    ],
    ["admin", "insert into grants values (1, @admin, 'owner')", "Only someone who holds owner"],
    ["member", update("project_id = 2"), "Adding a doc to this proj needs"],
    ["member", update("project_id = null"), "Only an owner of its org"],
    ["member", update("project_id = null, parent_id = 1"), "Only an owner of its org"],
    ["member", "delete from projects where id = 1", "still holds other objects"],
    ["outsider", "insert into projects values (9, @org, @outsider)", "Adding a proj to this org needs"],
    [null, insert("null", "null"), "Adding this doc needs edit"],
  ])("by the %s is forbidden: %s", async (who, text, why) => {
    expect(await outcome(s[who], fill(text))).toMatch(new RegExp(`^forbidden: .*${why}`));
  });

  test("cannot take over what a deleted row has left behind", async () => {
    await t.rows("delete from projects where id = 3");
    expect(await outcome(s.member, fill("insert into projects values (3, @org, @member)"))).toMatch(
      /^forbidden: .*in use/,
    );
  });

  test("cannot take an object out of its org by deleting its parent", async () => {
    const remove = (who, id) => outcome(who, `delete from projects where id = ${id} returning id`);
    await t.rows(
      "alter table docs add constraint loose foreign key (project_id) references projects on delete set null",
    );
    onTestFinished(() => t.rows("alter table docs drop constraint loose"));
    expect(await remove(s.member, 1)).toMatch(/^forbidden: .*still holds/);
    expect(await remove(s.owner, 1)).toBe(1);

    await t.ft.authorization.createTuple(key("proj:2 parent_proj doc:1"));
    expect(await remove(s.colleague, 2)).toMatch(/^forbidden: .*still holds/);
    // Now it stays in the org through another parent.
    await t.rows(fill("insert into projects values (5, @org, null)"));
    await t.rows("update docs set project_id = 5 where id = 1");
    expect(await remove(s.colleague, 2)).toBe(1);
  });

  test("is judged by what a condition on the clock says of the row itself", async () => {
    await t.rows("alter table grants add column if not exists ends timestamptz");
    const granted = (role) => ({
      subject: grants.user_id,
      object: grants.doc_id,
      where: `role = '${role}' and (ends is null or ends > now())`,
    });
    const ft = t.instance({ tables: tablesWith({ owner: granted("owner"), editor: granted("editor") }) });
    const share = (role) =>
      outcome(
        s.admin,
        fill(`insert into grants values (1, @admin, '${role}', now() - interval '1 day') returning role`),
        ft,
      );
    expect([await share("editor"), await share("owner")]).toEqual([1, expect.stringContaining("who holds owner")]);
  });

  test("is denied where the action has no policy, or the bound table has none", async () => {
    const ft = t.instance({
      tables: { proj: { ...tables.proj, policies: undefined }, doc: { ...tables.doc, policies: { update: "edit" } } },
    });
    for (const text of ["delete from docs", insert(1, uuid(s.member)), "update projects set name = 'x'"])
      expect(await outcome(s.member, text, ft)).toMatch(/^forbidden/);
    expect([await ids(s.member, ft), await outcome(s.member, "select from projects", ft)]).toEqual([[], 3]);
  });

  test("cannot bring about a condition that reads the clock or another table", async () => {
    const viewer = { subject: "*", where: "exists (select from notes where text = docs.title)" };
    const ft = t.instance({ tables: tablesWith({ viewer }) });
    await t.rows("insert into notes (text) values ('open')");
    for (const text of [update("title = 'open'"), "update notes set text = null"])
      expect(await outcome(s.colleague, text, ft)).toMatch(/^forbidden/);
    expect([await outcome(s.member, update("title = 'open'"), ft), await ids(s.outsider, ft)]).toEqual([1, [1, 3, 4]]);
  });
});

test("the host's own policies stay, cannot widen ours, and can narrow them", async () => {
  await t.rows("create policy wide on docs using (true)");
  await t.rows("create policy narrow on docs as restrictive using (id <> 4)");
  await t.rows("select flametrench.drop_policies()");
  await t.ft.migrate();
  expect(await ids(s.colleague)).toEqual([1]);
  for (const name of ["wide", "narrow"]) await t.rows(`drop policy ${name} on docs`);
});

test("each node of a rolling deploy gets its own model's answers, and an older one gets an error", async () => {
  const node = (view) =>
    t.instance({ ...quiet, model: { ...model, doc: { ...model.doc, view } } }, { production: true });
  const only = (relation) => [{ type: "computed_userset", relation }];
  const [first, second, third] = [model.doc.view, only("owner"), only("editor")].map(node);
  const asked = `select flametrench.allows('usr', '${s.colleague.id}', 'view', 'doc', '1')::text as yes`;
  const stale = async (ft) =>
    (await examineInstalledModel(runtimeOf(ft).settings, t.db, (what) => ({ level: "problem", what }))).filter(
      ({ level }) => level !== "ok",
    );
  await first.migrate();
  expect(await stale(first)).toEqual([]);
  await second.migrate();
  expect([await ids(s.colleague, first), await ids(s.colleague, second)]).toEqual([[1, 4], []]);
  expect([await run(s.colleague, asked, first), await run(s.colleague, asked, second), await t.rows(asked)]).toEqual(
    ["true", "false", "false"].map((yes) => [{ yes }]),
  );
  expect(await stale(first)).toHaveLength(2);
  // After a rollback, it is the second that gives way.
  await first.migrate();
  await third.migrate();
  expect([await ids(s.colleague, first), await ids(s.colleague, third)]).toEqual([[1, 4], [1]]);
  expect(await outcome(s.colleague, "select from docs", second)).toMatch(/^invalid_setup: .*flametrench migrate/);
});

test.each([
  "alter table docs disable row level security",
  "alter table grants disable trigger user",
  "select flametrench.drop_policies()",
])("after `%s`, asUser refuses until migrate has run", async (statement) => {
  const ft = t.instance(quiet, { production: true });
  await ft.migrate();
  await t.rows(statement);
  expect(await outcome(null, "select from docs", ft)).toMatch(/^invalid_setup/);
  await ft.migrate();
  expect(await ids(null, ft)).toEqual([4]);
});

test("allows takes any spelling of our ids, and says no to null", async () => {
  await t.ft.migrate();
  const spellings = [
    s.member.id,
    (await t.rows(`select upper(${uuid(s.member)}::uuid::text) as id`))[0].id,
    s.outsider.id,
    null,
  ];
  const checks = spellings.map((subjectId) => ({ ...key("usr:x edit doc:1"), subjectId }));
  expect(await allowsInSql(t.db, checks)).toEqual([true, true, false, false]);
  await createFlametrench({ database: t.db, secret: "s".repeat(32) }).migrate();
  expect(await allowsInSql(t.db, checks)).toEqual([true, true, false, false]);
});

test.each([
  [{ select: "veiw" }, "doc.policies.select: doc has no relation veiw"],
  [{ read: "view" }, "doc.policies"],
])("the policies %j are refused on loading", (policies, message) => {
  expect(() => createFlametrench({ model, tables: { doc: { id: docs.id, policies } } })).toThrow(message);
});
