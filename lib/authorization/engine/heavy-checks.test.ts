import { sql } from "drizzle-orm";
import { integer, pgTable } from "drizzle-orm/pg-core";
import { drizzle as embedded } from "drizzle-orm/pglite";
import { drizzle as server } from "drizzle-orm/postgres-js";
import { describe, expect, test } from "vitest";
import { operator, setUpFlametrench } from "../../../test/harness.ts";
import { pagesRead } from "../../../test/pages-read.ts";
import { key, keys } from "../../../test/tuples.ts";
import { queryRows } from "../../db/database.ts";
import { forRequest } from "../../index.ts";

const t = setUpFlametrench();
const write = (lines) => t.ft.authorization.createTuples(keys(lines));
const times = (count, line) => Array.from({ length: count }, (_, n) => line(n)).join("\n");
const pastLimit = { code: "evaluation_limit_exceeded" };

function counted(options, settings) {
  const statements = [];
  const logger = { logQuery: (text, parameters) => statements.push({ text, parameters }) };
  const database = (t.url ? server : embedded)({ client: t.db.$client, logger });
  return { statements, ft: t.instance({ database, ...options }, settings) };
}

describe("30 groups that all contain each other", () => {
  async function tangle() {
    await write(times(900, (n) => `grp:${n % 30}#member member grp:${Math.floor(n / 30)}`));
    await write(times(1000, (n) => `grp:${n % 30}#member viewer doc:${n}`));
    await write("usr:ana member grp:29 \n usr:bo viewer doc:own");
  }
  const manyDocs = (who) => keys(times(1000, (n) => `usr:${who} view doc:${n}`));

  test.each([
    ["a member about 1,000 documents", () => manyDocs("ana"), 1000],
    ["a stranger about 1,000 documents", () => manyDocs("bo"), 0],
    ["1,000 people about one document", () => keys(times(1000, (n) => `usr:${n || "ana"} view doc:1`)), 1],
  ])("a batch for %s reads under half of what its checks would alone", async (_, checksOf, allowed) => {
    await tangle();
    const checks = checksOf();
    let answers: boolean[];
    const together = await pagesRead(t, async (api) => {
      answers = await api.authorization.checkBatch({ checks });
    });
    const alone = await pagesRead(t, (api) => api.authorization.check(checks[1]));
    expect(answers.filter(Boolean)).toHaveLength(allowed);
    expect(together).toBeLessThan((alone * checks.length) / 2);
  });

  test("a statement that runs out of time is refused by name, and grants nothing", async () => {
    await tangle();
    const { authorization } = t.instance({}, { checkTimeoutMs: 0 });
    await expect(authorization.checkBatch({ checks: manyDocs("ana") })).rejects.toMatchObject(pastLimit);
  });

  test("another user's check in the same tick has its own answer, and does not wait for the walk", async () => {
    await t.rows(`insert into flametrench.tuples (id, subject_type, subject_id, subject_relation, relation, object_type, object_id, created_at)
      select gen_random_uuid(), 'grp', i, 'member', 'member', 'grp', o, now() from generate_series(1, 230) as i, generate_series(1, 230) as o`);
    await write("grp:1#member viewer doc:vast \n usr:bo viewer doc:own");
    const order = [];
    const ask = (line) =>
      t.ft.authorization.check(key(line)).then(
        (allowed) => order.push(allowed),
        ({ code }) => order.push(code),
      );
    await Promise.all([ask("usr:ana view doc:vast"), ask("usr:bo view doc:own")]);
    expect(order).toEqual([true, pastLimit.code]);
  });

  test("a batch whose client has left is not run", async () => {
    const { ft, statements } = counted();
    await ft.database();
    statements.length = 0;
    const asked = { subject_type: "usr", subject_id: "ana", relation: "view", object_type: "doc" };
    const request = new Request("https://app.example.com/api/v1/tuples/check-batch", {
      method: "POST",
      headers: { authorization: `Bearer ${operator.token}` },
      body: JSON.stringify({ checks: Array.from({ length: 1000 }, (_, n) => ({ ...asked, object_id: `${n}` })) }),
      signal: AbortSignal.abort(),
    });
    expect((await ft.handler(request)).status).toBe(503);
    expect(statements).toEqual([]);
  });
});

test("with 260 types whose links name no parent type, a check is too cheap to be compiled just in time", async () => {
  await t.rows("truncate flametrench.tuples");
  const inherited = [{ type: "tuple_to_userset", tupleset_relation: "parent", computed_userset_relation: "viewer" }];
  const types = Array.from({ length: 260 }, (_, n) => `type${n}`);
  const model = Object.fromEntries(types.map((type) => [type, { viewer: inherited }]));
  // Not migrated, so that the statement is spelled out.
  const { ft, statements } = counted({ model, logger: { warn() {} } }, { production: true });
  await ft.authorization.createTuples(keys("type259:top parent type7:a \n usr:ana viewer type259:top"));

  for (const asked of [["type7"], types.slice(0, 8), types]) {
    const checks = asked.map((type) => key(`usr:ana viewer ${type}:a`));
    statements.length = 0;
    expect(await ft.authorization.checkBatch({ checks })).toEqual(asked.map((type) => type === "type7"));
    const [{ text, parameters }] = statements;
    const filled = text.replace(/\$(\d+)/g, (_, n) => `'${parameters[n - 1]}'`);
    const [{ "QUERY PLAN": plan }] = await t.rows(`explain ${filled}`);
    // The time that compiling takes grows with the branches.
    expect(text.match(/\bwhen\b/g).length).toBeLessThan(100 * Math.min(asked.length, 8));
    // PostgreSQL's default jit_above_cost.
    expect(Number(/\.\.([\d.]+) /.exec(plan)[1])).toBeLessThan(100_000);
  }
  expect(await t.instance({ model }).authorization.check(key("usr:ana viewer type7:a"))).toBe(true);
});

test("the ids that filter lists reach the planner as a constant", async () => {
  const rows = pgTable("filtered_rows", { id: integer("id") });
  await t.rows("create table if not exists filtered_rows (id integer)");
  await write("usr:ana viewer doc:1 \n usr:ana viewer doc:2");
  const asked = { subjectType: "usr", subjectId: "ana", relation: "view", objectType: "doc", column: rows.id };
  const plan = await queryRows(t.db, sql`explain select from ${rows} where ${await t.ft.authorization.filter(asked)}`);
  expect(JSON.stringify(plan)).toContain("ANY ('{1,2}'::integer[])");
});

test("a guard takes an id that is a number as its digits", async () => {
  const ana = await t.signUp("ana");
  await write(`usr:${ana.id} viewer proj:1`);
  const { check } = forRequest(t.ft, { headers: { authorization: `Bearer ${ana.token}` } });
  const answers = [1, 1n, "1", 2, Number.NaN].map((id) => check("view", "proj", id));
  expect(await Promise.all(answers)).toEqual([true, true, true, false, false]);
});
