import { sql } from "drizzle-orm";
import { pgTable, text } from "drizzle-orm/pg-core";
import fc from "fast-check";
import { expect, test } from "vitest";
import { allowedInSql, allowsInSql } from "../../../test/asked-in-sql.ts";
import { setUpFlametrench } from "../../../test/harness.ts";
import { naiveEvaluator } from "../../../test/naive-evaluator.ts";
import { allPages, Relation, rulesOver } from "../../../test/random-rules.ts";

const t = setUpFlametrench();
const rows = pgTable("rows", { id: text("id") });

const uuid = (n) => `0190f2a8-1b3c-7abc-8123-45678900000${n}`;
const idsOf = {
  doc: ["a", 'b "c" \\,{}', "é"],
  grp: ["a", "NULL"],
  org: [uuid(1), uuid(2)],
  usr: ["ana", "bo", uuid(3)],
};
const barred = [`org:${uuid(2)}`, `usr:${uuid(3)}`];
const Type = fc.constantFrom("doc", "doc", "doc", "grp", "org");
const Reference = Type.chain((type) => fc.tuple(fc.constant(type), fc.constantFrom(...idsOf[type])));
const RulesOfType = rulesOver("parent");
const Model = fc
  .tuple(fc.record({ doc: RulesOfType, grp: RulesOfType, org: RulesOfType }, { requiredKeys: ["doc"] }), fc.boolean())
  .map(([rules, declared]) => {
    const model = structuredClone(rules);
    if (declared) model.doc.parent = [{ type: "this", subject_types: ["doc", "grp", "org"] }];
    return model;
  });
const Subject = fc.oneof(
  {
    weight: 5,
    arbitrary: fc.record({
      subjectType: fc.constant("usr"),
      subjectId: fc.constantFrom("*", "ana", ...idsOf.usr),
      relation: Relation,
    }),
  },
  {
    weight: 2,
    arbitrary: fc.tuple(Reference, Relation, Relation).map(([[subjectType, subjectId], subjectRelation, relation]) => ({
      subjectType,
      subjectId,
      subjectRelation,
      relation,
    })),
  },
  {
    weight: 3,
    arbitrary: Reference.map(([subjectType, subjectId]) => ({ subjectType, subjectId, relation: "parent" })),
  },
);
const Tuples = fc.uniqueArray(
  fc.tuple(Subject, Reference).map(([subject, [objectType, objectId]]) => ({ ...subject, objectType, objectId })),
  { minLength: 6, maxLength: 16, size: "max", selector: (tuple) => JSON.stringify(tuple) },
);

test("check, the batch, filter, both lists and explain agree with a naive evaluator", async () => {
  await t.rows("create table rows (id text)");
  await t.db.insert(rows).values([...idsOf.doc, "unknown", null].map((id) => ({ id })));
  await t.rows(`insert into flametrench.orgs values ('${uuid(2)}', null, null, 'suspended', now(), now())`);
  await t.rows(
    `insert into flametrench.users (id, status, created_at, updated_at) values ('${uuid(3)}', 'suspended', now(), now())`,
  );
  const reached = {};

  async function agree(model, tuples, relation) {
    await t.db.execute(sql`delete from flametrench.tuples`);
    const isInstalled = tuples.length % 3 > 0;
    // In production nothing is installed, so the checks are spelled out.
    const { authorization: api } = t.instance({ model, logger: { warn() {} } }, { production: !isInstalled });
    const fetchingLittle = t.instance(
      { model, logger: { warn() {} } },
      { mostReached: tuples.length % 2, production: !isInstalled },
    ).authorization;
    await api.createTuples(tuples);
    const met = new Set();
    const expected = naiveEvaluator(model, tuples, { barred, met });
    const shape = { relation, objectType: "doc" };
    const subjects = [...idsOf.usr, "stranger"].map((subjectId) => ({ subjectType: "usr", subjectId }));
    const checks = subjects.flatMap((subject) => idsOf.doc.map((objectId) => ({ ...subject, ...shape, objectId })));
    const others = ["grp", "org"].flatMap((objectType) =>
      idsOf[objectType].map((objectId) => ({ ...subjects[0], relation, objectType, objectId })),
    );

    expect(await api.checkBatch({ checks: [...checks, ...others] })).toEqual([...checks, ...others].map(expected));
    if (isInstalled) expect(await allowsInSql(t.db, checks)).toEqual(checks.map(expected));
    expect(await Promise.all(checks.map(api.check))).toEqual(checks.map(expected));

    for (const asked of checks) {
      const { allowed, reason, path } = await api.explain(asked);
      met.add(`explained ${reason}`);
      expect(allowed).toBe(expected(asked));
      for (const step of path) expect(tuples).toContainEqual(step);
      // The path alone grants too, unless what it leaves out was lifting an exclusion.
      if (allowed && !JSON.stringify(model).includes("exclusion"))
        expect(naiveEvaluator(model, path)(asked)).toBe(true);
    }

    for (const subject of subjects.slice(0, 3)) {
      const visible = idsOf.doc.filter((objectId) => expected({ ...subject, ...shape, objectId }));
      expect((await allPages(api.listObjects, { ...subject, ...shape })).data).toEqual(visible);
      if (isInstalled) expect(await allowedInSql(t.db, { ...subject, ...shape })).toEqual(visible);
      const conditions = [await api.filter({ ...subject, ...shape, column: rows.id })];
      if (subject === subjects[0])
        conditions.push(await fetchingLittle.filter({ ...subject, ...shape, column: rows.id }));
      for (const condition of conditions) {
        expect((await t.db.select().from(rows).where(condition)).map(({ id }) => id)).toEqual(visible);
      }
    }

    for (const objectId of idsOf.doc) {
      const { data, excluded } = await allPages(api.listSubjects, { ...shape, objectId, subjectType: "usr" });
      expect(data).toEqual([...new Set(data)].sort());
      if (excluded.length > 0) met.add("listed as excluded");
      for (const subject of subjects.filter(({ subjectId }) => subjectId !== uuid(3))) {
        const isListed =
          data.includes(subject.subjectId) || (data.includes("*") && !excluded.includes(subject.subjectId));
        expect(isListed).toBe(expected({ ...subject, ...shape, objectId }));
      }
      expect(data).not.toContain(uuid(3));
    }
    for (const name of met) reached[name] = (reached[name] ?? 0) + 1;
  }

  const runs = { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 150) };
  await fc.assert(
    fc.asyncProperty(Model, Tuples, fc.constantFrom("view", "view", "view", "editor", "viewer"), agree),
    runs,
  );

  const shapes = [
    "cycle",
    "wildcard",
    "set",
    "parent",
    "recursion",
    "intersection",
    "excluded",
    "not excluded",
    "undecided exclusion",
    "suspension",
    "listed as excluded",
  ];
  const reasons = ["granted", "no_path", "excluded", "cycle", "suspended"].map((reason) => `explained ${reason}`);
  expect(
    [...shapes, ...reasons].filter((name) => !(reached[name] >= 3)),
    JSON.stringify(reached),
  ).toEqual([]);
}, 1_800_000);
