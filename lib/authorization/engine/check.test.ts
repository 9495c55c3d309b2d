import { drizzle as embedded } from "drizzle-orm/pglite";
import { drizzle as server } from "drizzle-orm/postgres-js";
import { expect, test } from "vitest";
import { operator, setUpFlametrench } from "../../../test/harness.ts";
import { key, keys } from "../../../test/tuples.ts";
import { allOf, anyOf, defineModel, direct, except, parent, via } from "../../index.ts";

const model = defineModel({
  folder: {
    parent: parent("folder"),
    blocked: anyOf(direct(), via("parent", "blocked")),
    view: anyOf("viewer", via("parent", "view")),
    read: except("view", "blocked"),
    sign: allOf("viewer", "editor"),
  },
});
const t = setUpFlametrench({ model });
const write = (lines) => t.ft.authorization.createTuples(keys(lines));
const can = (line) => t.ft.authorization.check(key(line));
const explain = (line) => t.ft.authorization.explain(key(line));
const times = (count, line) => Array.from({ length: count }, (_, n) => line(n)).join("\n");
const pastLimit = { code: "evaluation_limit_exceeded" };

function counted() {
  const statements = [];
  const logger = { logQuery: (text, parameters) => statements.push({ text, parameters }) };
  return { statements, ft: t.instance({ database: (t.url ? server : embedded)({ client: t.db.$client, logger }) }) };
}

test("the checks of one tick leave as one statement, with duplicates merged and a text that no id or count changes", async () => {
  await write("usr:ana viewer folder:a");
  const { ft, statements } = counted();
  await ft.database();
  statements.length = 0;
  const ask = (lines) => Promise.all(keys(lines).map(ft.authorization.check));

  expect(await ask("usr:ana view folder:a \n usr:bo view folder:a \n usr:ana view folder:a")).toEqual([
    true,
    false,
    true,
  ]);
  expect(statements).toHaveLength(1);
  expect(statements[0].parameters[1]).toBe('{"ana","bo"}');
  await ask("usr:cy view folder:z");
  expect(statements[1].text).toBe(statements[0].text);
  expect(await ask("usr:ana read folder:a \n usr:ana viewer folder:a \n usr:ana owner thing:a")).toEqual([
    true,
    true,
    false,
  ]);
  expect(statements).toHaveLength(3);
});

test.each([
  ["before migrate", { production: true }, 101],
  ["after migrate", {}, 1],
])("callers who mix shapes freely do not fill the server with prepared statements %s", async (_, settings, texts) => {
  const names = [..."abcdefgh"].map((letter) => `can_${letter}`);
  const statements = [];
  const logger = { logQuery: (text) => statements.push(text) };
  const database = (t.url ? server : embedded)({ client: t.db.$client, logger });
  const ft = t.instance(
    { database, logger: { warn() {} }, model: { doc: Object.fromEntries(names.map((name) => [name, []])) } },
    settings,
  );
  await ft.authorization.createTuple(key("usr:ana can_a doc:1"));
  statements.length = 0;
  for (let mix = 1; mix <= 120; mix += 1) {
    const asked = names.filter((_, bit) => mix & (1 << bit));
    const answers = await ft.authorization.checkBatch({ checks: asked.map((name) => key(`usr:ana ${name} doc:1`)) });
    expect(answers).toEqual(asked.map((name) => name === "can_a"));
  }
  expect(new Set(statements).size).toBe(texts);
});

test("a revocation holds on the very next check", async () => {
  const [{ id }] = await write("usr:ana viewer folder:a");
  expect(await can("usr:ana view folder:a")).toBe(true);
  await t.ft.authorization.deleteTuple({ tupId: id });
  expect(await can("usr:ana view folder:a")).toBe(false);
});

test("an object reachable by three paths is listed once", async () => {
  await write(`usr:ana viewer folder:a
    grp:g#member viewer folder:a
    usr:ana member grp:g
    folder:top parent folder:a
    usr:ana viewer folder:top`);
  const asked = { subject_type: "usr", subject_id: "ana", relation: "view", object_type: "folder" };
  expect(await t.ok(operator, "POST /tuples/list-objects", asked)).toEqual({
    data: ["a", "top"],
    page: { next_cursor: null },
  });
});

test("when everyone may view but one blocked user, that user is denied and list-subjects says so", async () => {
  await write("usr:* viewer folder:a \n usr:mal blocked folder:a");
  expect([
    await can("usr:ana read folder:a"),
    await can("usr:mal read folder:a"),
    await can("bot:ana read folder:a"),
  ]).toEqual([true, false, false]);
  const asked = { object_type: "folder", object_id: "a", relation: "read", subject_type: "usr" };
  expect(await t.ok(operator, "POST /tuples/list-subjects", asked)).toMatchObject({ data: ["*"], excluded: ["mal"] });
  expect(await explain("usr:mal read folder:a")).toMatchObject({
    reason: "excluded",
    path: keys("usr:mal blocked folder:a"),
  });
});

test("two objects that are each other's parent deny, and explain names the cycle", async () => {
  await write("folder:a parent folder:b \n folder:b parent folder:a");
  expect(await can("usr:ana view folder:a")).toBe(false);
  expect(await explain("usr:ana view folder:a")).toEqual({
    allowed: false,
    reason: "cycle",
    message: "A cycle grants nothing: folder:a#view → folder:b#view → folder:a#view.",
    path: keys("folder:b parent folder:a \n folder:a parent folder:b"),
  });
});

test("an exclusion whose subtracted side runs into a cycle denies", async () => {
  await write("folder:a parent folder:b \n folder:b parent folder:a \n usr:ana viewer folder:a");
  expect([await can("usr:ana view folder:a"), await can("usr:ana read folder:a")]).toEqual([true, false]);
});

test("under an intersection a tuple on the relation itself grants nothing", async () => {
  await write("usr:ana sign folder:a \n usr:ana viewer folder:a \n usr:bo viewer folder:a \n usr:bo editor folder:a");
  expect([await can("usr:ana sign folder:a"), await can("usr:bo sign folder:a")]).toEqual([false, true]);
});

test("explain gives the path from the object to the subject, or where it looked", async () => {
  const path =
    "folder:top parent folder:a \n grp:all#member viewer folder:top \n grp:g#member member grp:all \n usr:ana member grp:g";
  await write(path);
  expect(await explain("usr:ana view folder:a")).toMatchObject({ allowed: true, reason: "granted", path: keys(path) });
  expect((await explain("usr:bo view folder:a")).message).toBe(
    "No tuple gives the subject folder:a#view, folder:top#view, grp:all#member, grp:g#member.",
  );
});

test("a chain 25 deep is answered and one 26 deep is refused, the same way every time and without harm to its batch", async () => {
  await write(`usr:ana viewer folder:0\n${times(26, (n) => `folder:${n} parent folder:${n + 1}`)}`);
  for (let round = 0; round < 8; round += 1) {
    const answers = await Promise.allSettled(
      ["ana view folder:25", "bo view folder:25", "ana view folder:26", "bo view folder:26"].map((line) =>
        can(`usr:${line}`),
      ),
    );
    expect(answers.map(({ value, reason }) => value ?? reason.code)).toEqual([
      true,
      false,
      pastLimit.code,
      pastLimit.code,
    ]);
  }
  const asked = { subjectType: "usr", subjectId: "ana", relation: "view", objectType: "folder" };
  await expect(t.ft.authorization.listObjects(asked)).rejects.toMatchObject(pastLimit);
  await expect(
    t.ft.authorization.listSubjects({ subjectType: "usr", relation: "view", objectType: "folder", objectId: "26" }),
  ).rejects.toMatchObject(pastLimit);
});

test.each([
  ["parents", (n) => `folder:p${n} parent folder:a`],
  ["groups", (n) => `grp:${n}#member viewer folder:a`],
])("1,024 %s of one object are answered, and one more is refused", async (_, line) => {
  await write(times(1000, line));
  await write(times(24, (n) => line(n + 1000)));
  expect(await can("usr:ana view folder:a")).toBe(false);
  await write(line(1024));
  await expect(can("usr:ana view folder:a")).rejects.toMatchObject(pastLimit);
});

test("a dense tangle of groups ends, and denies", async () => {
  await write(times(900, (n) => `grp:${n % 30}#member member grp:${Math.floor(n / 30)}`));
  await write("grp:0#member viewer folder:a \n usr:ana member grp:29");
  expect([await can("usr:ana view folder:a"), await can("usr:bo view folder:a")]).toEqual([true, false]);
});

test("a user may be a parent where rule JSON does not say otherwise", async () => {
  const viaAuthor = { type: "tuple_to_userset", tupleset_relation: "author", computed_userset_relation: "boss" };
  const { authorization } = t.instance({ model: { doc: { viewer: [viaAuthor] } } });
  await write("usr:bo author doc:1 \n usr:ana boss usr:bo");
  expect(await authorization.check(key("usr:ana viewer doc:1"))).toBe(true);
  expect(
    (await authorization.listObjects({ subjectType: "usr", subjectId: "ana", relation: "viewer", objectType: "doc" }))
      .data,
  ).toEqual(["1"]);
});

test("a list longer than a page has a cursor, even where a whole stretch of candidates is denied", async () => {
  const id = (n) => String(n).padStart(4, "0");
  for (const start of [0, 1000, 2000]) await write(times(1000, (n) => `usr:ana viewer folder:${id(start + n)}`));
  await write(times(3, (n) => `usr:ana editor folder:${id(2500 + n)}`));
  const pages = [];
  let cursor = null;
  do {
    const { data, page } = await t.ft.authorization.listObjects({
      subjectType: "usr",
      subjectId: "ana",
      relation: "sign",
      objectType: "folder",
      limit: 2,
      cursor,
    });
    pages.push(data);
    cursor = page.nextCursor;
  } while (cursor);
  expect(pages).toEqual([[], ["2500", "2501"], ["2502"]]);
});

test.each([
  ["a parent that is a set", "folder:a#view parent folder:b", "invalid_format.subject_relation"],
  ["a parent that is everyone", "folder:* parent folder:b", "invalid_format.subject_id"],
  ["a set of everyone", "grp:*#member viewer folder:b", "invalid_format.subject_relation"],
  ["every object", "usr:ana viewer folder:*", "invalid_format.object_id"],
])("a tuple for %s is refused by field", (_, line, code) => expect(write(line)).rejects.toMatchObject({ code }));

test("a faulty check in a batch is named by its place", async () => {
  const fine = { subject_type: "usr", subject_id: "a", relation: "view", object_type: "folder", object_id: "a" };
  const { body } = await t.call(operator, "POST /tuples/check-batch", { checks: [fine, { ...fine, relation: "No!" }] });
  expect(body.details).toEqual({ field: "checks.1.relation" });
  expect(await t.outcome(operator, "POST /tuples/check-batch", { checks: Array(1001).fill(fine) })).toBe(
    "400 invalid_format.checks",
  );
});

test("a graph too large to finish is refused, and is not taken for a grant", async () => {
  await t.rows(`insert into flametrench.tuples (id, subject_type, subject_id, subject_relation, relation, object_type, object_id, created_at)
    select gen_random_uuid(), 'grp', 'inner' || i, 'member', 'member', 'grp', 'outer' || o, now() from generate_series(1, 230) as i, generate_series(1, 230) as o`);
  await write(times(230, (n) => `grp:outer${n + 1}#member blocked folder:b`));
  await write("usr:mal viewer folder:b \n usr:mal member grp:inner7");
  await expect(can("usr:mal read folder:b")).rejects.toMatchObject(pastLimit);
});

test("explain says which part of an intersection is met", async () => {
  await write("usr:ana viewer folder:a");
  expect(await explain("usr:ana sign folder:a")).toMatchObject({
    message: expect.stringContaining("needs several things"),
    path: keys("usr:ana viewer folder:a"),
  });
});
