import { getTableName, not, sql } from "drizzle-orm";
import { alias } from "drizzle-orm/pg-core";
import fc from "fast-check";
import { expect, test } from "vitest";
import { allowedInSql, allowsInSql, selectTwice } from "../../../test/asked-in-sql.ts";
import { setUpFlametrench } from "../../../test/harness.ts";
import { App, buildApp, createTables, orgs, users } from "../../../test/random-rows.ts";
import { allPages } from "../../../test/random-rules.ts";

const t = setUpFlametrench();
const subjects = [
  ...users.map((subjectId) => ({ subjectType: "usr", subjectId })),
  { subjectType: "anon", subjectId: "*" },
];
const keyOf = ({ subjectType, subjectId, subjectRelation, relation, objectType, objectId }) =>
  JSON.stringify([subjectType, subjectId, subjectRelation, relation, objectType, objectId]);

async function store({ rows, tuples, members }, api) {
  for (const name of ["flametrench.tuples", "flametrench.tuple_kinds", "flametrench.memberships"])
    await t.rows(`delete from ${name}`);
  for (const [table, values] of rows) {
    await t.rows(`delete from ${getTableName(table)}`);
    await t.db.insert(table).values(values);
  }
  const created = await api.createTuples(tuples.map(({ expiry: _, ...key }) => key));
  for (const { usr, org, status } of members)
    await t.rows(`insert into flametrench.memberships (id, usr_id, org_id, role, status, created_at, updated_at)
      values (gen_random_uuid(), '${usr}', '${org}', 'guest', '${status}', now(), now())`);
  for (const [index, { expiry }] of tuples.entries())
    if (expiry)
      await t.rows(`update flametrench.tuples set expires_at = now() ${expiry === "past" ? "-" : "+"} interval '1 hour'
        where id = '${created[index].id.slice(4)}'`);
}

test("with bindings, rows, memberships and expiries, every question agrees with a naive evaluator on the equivalent tuples", async () => {
  for (const statement of createTables) await t.db.execute(statement);
  for (const id of users)
    await t.rows(
      `insert into flametrench.users (id, status, created_at, updated_at) values ('${id}', 'active', now(), now())`,
    );
  for (const [index, id] of orgs.entries())
    await t.rows(
      `insert into flametrench.orgs values ('${id}', null, null, '${index < 2 ? "active" : "suspended"}', now(), now())`,
    );
  const reached = {};

  async function agree(given, relation, mostReached) {
    const app = buildApp(given);
    const { ids, model, tables, table } = app;
    // With policies `filter` is built of other parts, so some apps have none.
    const hasPolicies = tables.doc && mostReached !== 1;
    if (hasPolicies) tables.doc.policies = { select: relation };
    const ft = t.instance({ model, tables });
    const { authorization: api } = ft;
    const fetchingLittle = t.instance({ model, tables }, { mostReached }).authorization;
    await store(app, t.ft.authorization);
    const met = new Set([given.format]);
    const expected = app.evaluator(met);
    const shape = { relation, objectType: "doc" };
    const checks = subjects.flatMap((subject) =>
      ["doc", "proj"].flatMap((objectType) => ids.map((objectId) => ({ ...subject, relation, objectType, objectId }))),
    );
    const answers = checks.map(expected);
    expect(await api.checkBatch({ checks })).toEqual(answers);
    for (const [name, otherwise] of Object.entries(app.variants))
      if (checks.some((asked, index) => otherwise(asked) !== answers[index])) met.add(name);

    expect(await allowsInSql(t.db, checks)).toEqual(answers);

    for (const asked of checks.slice(0, 12)) {
      const { allowed, path } = await api.explain(asked);
      expect(allowed).toBe(expected(asked));
      for (const step of path) {
        const twins = app.equivalent.filter((tuple) => keyOf(tuple) === keyOf(step));
        expect(twins).not.toEqual([]);
        expect("source" in step).toBe(twins.some((tuple) => tuple.shape));
      }
    }

    for (const [index, subject] of subjects.entries()) {
      const visible = ids.filter((objectId) => expected({ ...subject, ...shape, objectId }));
      const asking = index % 2 === 0 ? api : fetchingLittle;
      const listed = (await allPages(asking.listObjects, { ...subject, ...shape })).data;
      expect(listed).toEqual(tables.doc ? visible : visible.toSorted());
      expect(await allowedInSql(t.db, { ...subject, ...shape })).toEqual(visible.toSorted());
      if (hasPolicies) {
        met.add(visible.length > 0 ? "a policy that keeps rows" : "a policy that keeps none");
        const condition = await asking.filter({ ...subject, ...shape, column: table.doc.id });
        const seen = await ft.asUser(subject.subjectType === "usr" ? subject.subjectId : null, async (tx) => [
          ...(await selectTwice(tx, table.doc)),
          (
            await tx
              .select({ id: sql`${table.doc.id}::text` })
              .from(table.doc)
              .where(condition)
          )
            .map(({ id }) => id)
            .sort(),
        ]);
        expect(seen).toEqual([1, 2, 3].map(() => visible.toSorted()));
      }
      // On the table itself, under an alias, and on another table's column that holds its ids.
      for (const from of [table.doc, index < 2 ? alias(table.doc, "other") : table.copy]) {
        const condition = await asking.filter({ ...subject, ...shape, column: from.id });
        const kept = (await t.db.select({ id: from.id }).from(from).where(condition)).map(({ id }) => String(id));
        expect(kept.sort()).toEqual(visible.filter((id) => id !== ids[3]).sort());
        if (from === table.doc) expect(await t.db.$count(from, not(condition))).toBe(3 - kept.length);
      }
    }

    for (const objectId of ids) {
      const { data, excluded } = await allPages(api.listSubjects, { ...shape, objectId, subjectType: "usr" });
      for (const subject of subjects.slice(0, 3)) {
        const isListed =
          data.includes(subject.subjectId) || (data.includes("*") && !excluded.includes(subject.subjectId));
        expect(isListed).toBe(expected({ ...subject, ...shape, objectId }));
      }
    }
    for (const name of met) reached[name] = (reached[name] ?? 0) + 1;
  }

  const runs = { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 60), endOnFailure: true };
  await fc.assert(
    fc.asyncProperty(App, fc.constantFrom("view", "view", "view", "editor"), fc.constantFrom(0, 1, 4), agree),
    runs,
  );

  const shapes = [
    ...["integer", "bigint", "uuid", "text", "set", "recursion", "cycle", "intersection", "excluded"],
    ...["own user", "own wildcard", "own link", "joined user", "joined wildcard", "joined link"],
    ...["an expired tuple", "a tuple that will expire", "a where", "a membership", "a suspended org", "a missing row"],
    ...["a policy that keeps rows", "a policy that keeps none"],
  ];
  expect(
    shapes.filter((name) => !(reached[name] >= 2)),
    JSON.stringify(reached),
  ).toEqual([]);
}, 1_800_000);
