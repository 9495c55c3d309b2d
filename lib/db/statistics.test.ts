import { expect, test } from "vitest";
import { setUpFlametrench } from "../../test/harness.ts";

const t = setUpFlametrench();

const load = (api, batch) =>
  api.authorization.createTuples(
    Array.from({ length: 1000 }, (_, index) => ({
      subjectType: "usr",
      subjectId: `reader${index}`,
      relation: "viewer",
      objectType: "doc",
      objectId: `${batch}.${index}`,
    })),
  );
const knownRows = async () =>
  (await t.rows("select reltuples::int as count from pg_class where oid = 'flametrench.tuples'::regclass"))[0].count;

test.each([
  ["by itself", (batch) => load(t.ft, batch)],
  ["in the host's transaction", (batch) => t.db.transaction((tx) => load(t.ft.within(tx), batch))],
])("a bulk load %s brings the planner's statistics up to date", async (_how, loadBatch) => {
  // We pass over a table that autovacuum holds, and its statistics would not be ours.
  await t.rows("alter table flametrench.tuples set (autovacuum_enabled = false)");
  await t.rows("truncate flametrench.tuples cascade");
  await t.rows("analyze flametrench.tuples");
  for (const batch of [1, 2]) {
    await loadBatch(batch);
    expect(await knownRows()).toBe(batch * 1000);
  }
});
