import { sql } from "drizzle-orm";
import fc from "fast-check";
import { expect, test } from "vitest";
import { createTables, model, tables } from "../../../test/guarded-app.ts";
import { setUpFlametrench } from "../../../test/harness.ts";
import { naiveEvaluator } from "../../../test/naive-evaluator.ts";
import { queryRows } from "../../db/database.ts";

const t = setUpFlametrench({ model, tables });
const uuidOf = (n) => `0190f2a8-1b3c-7abc-8123-4567890000${n}`;
const [users, orgs] = [[11, 12, 13, 14].map(uuidOf), [21, 22].map(uuidOf)];
// Each row is an org. The last user has left the first, and owns the second.
const roles = [
  ["owner", "member", "member", undefined],
  [undefined, "admin", "guest", "owner"],
];
const roleOf = (user, org) => roles[orgs.indexOf(org)][users.indexOf(user)];
const subjects = [
  ...users.map((subjectId) => ({ subjectType: "usr", subjectId })),
  { subjectType: "anon", subjectId: "*" },
];
const relations = {
  proj: ["owner", "manage", "edit", "view"],
  doc: ["owner", "manage", "edit", "view", "comment", "sign"],
};

const oneOf = (...values) =>
  fc.constantFrom(...values.map((value) => (typeof value === "string" ? `'${value}'` : String(value))));
const [Project, Doc, User] = [
  oneOf(1, 2, 3, 4),
  oneOf(1, 2, 3, 4, 5, 6),
  fc.oneof(fc.constant("@me"), oneOf(...users)),
];
const orNull = (arbitrary, weight = 4) => fc.oneof({ weight, arbitrary }, fc.constant("null"));
const columns = {
  projects: { id: Project, org_id: orNull(oneOf(...orgs)), owner_id: orNull(User) },
  docs: {
    id: Doc,
    project_id: orNull(Project),
    parent_id: fc.oneof({ weight: 2, arbitrary: fc.constant("null") }, Doc),
    author_id: orNull(User),
    is_private: oneOf(true, false),
    state: oneOf(null, "draft", "public"),
  },
  grants: { doc_id: Doc, user_id: User, role: oneOf("owner", "editor", "blocked", "later") },
};
const Write = fc.oneof(
  ...Object.entries(columns).flatMap(([table, values]) => {
    const [[key, Key]] = Object.entries(values);
    const Where = fc.oneof({ weight: 3, arbitrary: Key.map((id) => `${key} = ${id}`) }, fc.constant("true"));
    const Change = fc.oneof(
      ...Object.entries(values).map(([name, Value]) => Value.map((value) => `${name} = ${value}`)),
    );
    return [
      {
        weight: 3,
        arbitrary: fc
          .record(values)
          .map((row) => `insert into ${table} (${Object.keys(row)}) values (${Object.values(row)})`),
      },
      {
        weight: Object.keys(values).length * 2,
        arbitrary: fc.tuple(Change, Where).map(([set, where]) => `update ${table} set ${set} where ${where}`),
      },
      { weight: 1, arbitrary: Where.map((where) => `delete from ${table} where ${where}`) },
    ];
  }),
);

async function reset() {
  await t.rows("with p as (delete from projects), d as (delete from docs) delete from grants");
  const [ana, bo, cy, di] = users.map((id) => `'${id}'`);
  await t.rows(`with
    p as (insert into projects values (1, '${orgs[0]}', ${bo}), (2, '${orgs[0]}', ${cy}), (3, '${orgs[1]}', ${di})),
    d as (insert into docs values (1, 1, null, ${bo}, false), (2, 1, null, ${di}, true), (3, null, 1, ${cy}, false), (4, 3, null, ${bo}, false))
    insert into grants values (1, ${cy}, 'editor'), (1, ${cy}, 'blocked'), (4, ${cy}, 'editor'), (2, ${ana}, 'editor')`);
}

/** What the rows amount to, by the contract's words. */
async function readWorld() {
  const all = (table) => `(select coalesce(json_agg(r), '[]') from ${table} as r)`;
  const [{ json }] = await t.rows(`select json_build_array(${Object.keys(columns).map(all)})::text as json`);
  const [projects, docs, grants] = JSON.parse(json);
  const tuple = (subjectType, subjectId, relation, objectType, objectId, isMet = true) =>
    subjectId === null
      ? []
      : { subjectType, subjectId: String(subjectId), relation, objectType, objectId: String(objectId), isMet };
  const given = [
    ...orgs.flatMap((org) => users.flatMap((user) => tuple("usr", user, roleOf(user, org), "org", org))),
    ...projects.flatMap((row) => [
      tuple("org", row.org_id, "parent_org", "proj", row.id),
      tuple("usr", row.owner_id, "owner", "proj", row.id),
    ]),
    ...docs.flatMap((row) => [
      tuple("proj", row.project_id, "parent_proj", "doc", row.id, !row.is_private),
      tuple("doc", row.parent_id, "parent_doc", "doc", row.id),
      tuple("usr", row.author_id, "owner", "doc", row.id),
      ...["usr", "anon"].map((type) => tuple(type, "*", "viewer", "doc", row.id, row.state === "public")),
    ]),
    ...grants.map((row) => tuple("usr", row.user_id, row.role, "doc", row.doc_id)),
  ].flat();
  const objects = [...projects.map(({ id }) => `proj:${id}`), ...docs.map(({ id }) => `doc:${id}`)];
  const parentsOf = (object) =>
    given
      .filter(
        ({ relation, objectType, objectId }) =>
          relation?.startsWith("parent_") && `${objectType}:${objectId}` === object,
      )
      .map(({ subjectType, subjectId }) => `${subjectType}:${subjectId}`);
  function above(object) {
    const found = new Set([object]);
    for (const each of found) for (const parent of parentsOf(each)) found.add(parent);
    return [...found];
  }
  const orgsOf = (object) => orgs.filter((org) => above(object).includes(`org:${org}`));
  const evaluate = naiveEvaluator(
    model,
    given.filter(({ isMet }) => isMet),
    {
      hasNoRow: (type, id) => type !== "org" && !objects.includes(`${type}:${id}`),
      isOutsider: ({ subjectId }, type, id) =>
        type !== "org" &&
        orgsOf(`${type}:${id}`).length > 0 &&
        !orgsOf(`${type}:${id}`).some((org) => roleOf(subjectId, org)),
    },
  );
  const holds = (subject, relation, object) =>
    evaluate({ ...subject, relation, objectType: object.split(":")[0], objectId: object.split(":")[1] });
  return { json, objects, parentsOf, above, orgsOf, holds };
}

test("no random write by a random user yields a right that the model did not let that user give", async () => {
  for (const statement of createTables) await t.db.execute(statement);
  for (const id of users)
    await t.rows(
      `insert into flametrench.users (id, status, created_at, updated_at) values ('${id}', 'active', now(), now())`,
    );
  for (const org of orgs) {
    await t.rows(`insert into flametrench.orgs values ('${org}', null, null, 'active', now(), now())`);
    for (const usrId of users.filter((user) => roleOf(user, org)))
      await t.rows(`with m as (insert into flametrench.memberships (id, usr_id, org_id, role, status, created_at, updated_at)
          values (gen_random_uuid(), '${usrId}', '${org}', '${roleOf(usrId, org)}', 'active', now(), now()))
        insert into flametrench.tuples (id, created_at, subject_type, subject_id, relation, object_type, object_id)
          values (gen_random_uuid(), now(), 'usr', '${usrId}', '${roleOf(usrId, org)}', 'org', '${org}')`);
  }
  const reached = {};
  const meet = (name) => Object.assign(reached, { [name]: (reached[name] ?? 0) + 1 });

  function judge(writer, before, after, text) {
    for (const object of after.objects) {
      const isNew = !before.objects.includes(object);
      const world = isNew ? after : before;
      for (const parent of after.parentsOf(object).filter((each) => !before.parentsOf(object).includes(each))) {
        meet(isNew ? "added to a parent" : "moved");
        expect(
          before.holds(writer, parent.startsWith("org") ? "view" : "edit", parent),
          `${text}: ${object} into ${parent}`,
        ).toBe(true);
      }
      for (const org of before.orgsOf(object).filter((each) => !after.orgsOf(object).includes(each))) {
        meet("left an org");
        expect(roleOf(writer.subjectId, org), `${text}: ${object} left its org`).toBe("owner");
      }
      for (const subject of subjects)
        for (const relation of relations[object.split(":")[0]]) {
          if (!after.holds(subject, relation, object) || before.holds(subject, relation, object)) continue;
          // A new object takes what its parents give, and its maker may put their own name on it.
          const isInherited = after
            .parentsOf(object)
            .some((parent) => after.holds(subject, relation === "comment" ? "view" : relation, parent));
          if (isNew && (subject === writer || (isInherited && relation !== "owner"))) continue;
          meet(`gave ${relation}`);
          const needed =
            relation === "owner" && after.orgsOf(object).join() === world.orgsOf(object).join() ? "owner" : "manage";
          const places = needed === "owner" ? [object] : world.above(object);
          expect(
            places.some((place) => world.holds(writer, needed, place)),
            `${text}: ${subject.subjectId} ${relation} ${object}`,
          ).toBe(true);
        }
    }
  }

  async function tryAll(writes) {
    await reset();
    let before = await readWorld();
    for (const [writer, write] of writes) {
      const id = writer.subjectType === "usr" ? writer.subjectId : null;
      const text = write.replaceAll("@me", id ? `'${id}'` : "null");
      const refusal = await t.ft
        .asUser(id, (tx) => queryRows(tx, sql.raw(text)))
        .then(
          () => null,
          (error) => error,
        );
      if (refusal) {
        // The other is a duplicate key.
        expect(refusal.code ?? refusal.cause.code, text).toMatch(/^(forbidden|23505)$/);
        meet(refusal.code ?? "duplicate");
        continue;
      }
      const after = await readWorld();
      if (after.json !== before.json) meet(text.split(" ", 1)[0]);
      judge(writer, before, after, `${id} ${text}`);
      before = after;
    }
  }

  const Writes = fc.array(fc.tuple(fc.constantFrom(...subjects, ...subjects.slice(0, 4)), Write), {
    minLength: 20,
    maxLength: 20,
  });
  await fc.assert(fc.asyncProperty(Writes, tryAll), {
    seed: Number(process.env.SEED ?? 1),
    numRuns: Number(process.env.RUNS ?? 40),
    endOnFailure: true,
  });
  const shapes = [
    "insert",
    "update",
    "delete",
    "forbidden",
    "added to a parent",
    "moved",
    "left an org",
    "gave owner",
    "gave view",
    "gave comment",
  ];
  expect(
    shapes.filter((name) => !(reached[name] >= 2)),
    JSON.stringify(reached),
  ).toEqual([]);
}, 1_800_000);
