import { rmSync } from "node:fs";
import { sql } from "drizzle-orm";
import { drizzle } from "drizzle-orm/node-postgres";
import pg from "pg";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { freePort } from "../../scripts/free-port.mjs";
import { configurePgBouncer, ownedDirectory } from "../../scripts/programs.mjs";
import { createTables, docs, model, tables } from "../../test/guarded-app.ts";
import { setUpFlametrench } from "../../test/harness.ts";
import { codeOf, hostDrivers } from "../../test/host-drivers.ts";
import { asRole, createScratchDatabase, createScratchRole, runOnServer } from "../../test/scratch-database.ts";
import { openUnusualHost, openUnusualInstance, unusualSettings } from "../../test/unusual-database.ts";
import { queryRows } from "../db/database.ts";

const t = setUpFlametrench({ model, tables });
const userOf = (n) => `0190f2a8-1b3c-7abc-8123-4567890000${10 + n}`;
const fill = `insert into docs (id, author_id) select n, ('0190f2a8-1b3c-7abc-8123-4567890000' || 10 + n)::uuid from generate_series(0, 19) as n`;
const ids = async (db) => (await db.select({ id: docs.id }).from(docs.id.table)).map(({ id }) => id);
beforeAll(async () => {
  for (const statement of [...createTables, fill]) await t.rows(statement);
  await t.ft.migrate();
});

async function throughPooler() {
  const [url, directory, port] = [new URL(t.url), ownedDirectory(), await freePort()];
  const pooler = configurePgBouncer(directory, port, url.port, { default_pool_size: 2 })();
  onTestFinished(() => void pooler.once("exit", () => rmSync(directory, { recursive: true })).kill("SIGKILL"));
  const { href } = Object.assign(url, { port });
  await expect.poll(() => codeOf(runOnServer(href, "select")), { timeout: 20_000 }).toBe("ok");
  return hostDrivers["postgres 4"](href, { prepare: false });
}

function onPg(client) {
  onTestFinished(() => client.end());
  return drizzle({ client });
}

test.each(
  Object.entries({
    "a pool of two": () => hostDrivers["postgres 4"](t.url, { max: 2 }),
    "a pg pool of two": () => onPg(new pg.Pool({ connectionString: t.url, max: 2 })),
    "PgBouncer with two connections": throughPooler,
  }),
)("a thousand interleaved users, some of whom throw, never see each other's rows on %s", async (_, open) => {
  const db = await open();
  const ft = t.instance({ database: db });
  const calls = Array.from({ length: 1000 }, async (_, call) => {
    const n = call % 21;
    const seen = [];
    const outcome = await ft
      .asUser(n < 20 ? userOf(n) : null, async (tx) => {
        seen.push(await ids(tx));
        await new Promise(setImmediate);
        seen.push(await ids(tx));
        if (call % 5 === 1) throw Object.assign(new Error(), { code: "thrown" });
        if (call % 5 === 2) await tx.execute(sql`select from flametrench.users`);
      })
      .catch(({ code }) => code);
    expect([seen, outcome]).toEqual([n < 20 ? [[n], [n]] : [[], []], [undefined, "thrown", "forbidden"][call % 5]]);
    if (call % 10 < 3) expect(await ids(db)).toHaveLength(20);
  });
  await Promise.all(calls);
});

describe.each(["pg", "postgres 3", "postgres 4"])("on %s", (driver) => {
  const late = { message: expect.stringContaining("after its asUser had ended") };
  /** One branch throws while the other keeps writing, until it is stopped. */
  function failingBeside(others) {
    async function keepWriting(tx) {
      for (let tries = 0; tries < 100; tries += 1) await tx.execute(sql`update docs set title = 'leaked'`);
    }
    return (tx) => {
      others.push(keepWriting(tx).catch((error) => error));
      return Promise.all([ids(tx).then(() => Promise.reject(new Error("Not found"))), ...others]);
    };
  }

  test("a branch that outlives its asUser is stopped", async () => {
    const db = hostDrivers[driver](t.url);
    const ft = t.instance({ database: db });
    const [alone, within] = [[], []];
    await expect(ft.asUser(null, failingBeside(alone))).rejects.toThrow("Not found");
    await db.transaction(async (tx) => {
      await expect(ft.within(tx).asUser(null, failingBeside(within))).rejects.toThrow("Not found");
      await within[0];
    });
    expect(await Promise.all([...alone, ...within])).toMatchObject([late, late]);
    expect(await t.rows("select from docs where title is not null")).toEqual([]);
  });

  test("a query that was built inside cannot run afterwards", async () => {
    const ft = t.instance({ database: hostDrivers[driver](t.url) });
    const all = (tx) => tx.select({ id: docs.id }).from(docs.id.table);
    const built = await ft.asUser(null, async (tx) => [
      tx.execute(sql`select from docs`),
      all(tx).prepare("kept"),
      ...(await tx.transaction(async (inner) => [all(inner)])),
    ]);
    for (const query of built) await expect(query.execute()).rejects.toMatchObject(late);
  });

  test("a refusal that work swallows is not taken for a commit", async () => {
    const ft = t.instance({ database: hostDrivers[driver](t.url) });
    const swallowing = (tx) => tx.execute(sql`insert into docs (id) values (99)`).catch(() => "done");
    await expect(ft.asUser(null, swallowing)).rejects.toMatchObject({ code: "forbidden" });
  });
});

test("a new model goes on the tables while users lock them in either order, and fails none of them", async () => {
  const [old, next] = [model.doc.view, model.doc.edit].map((view) =>
    t.instance({ model: { ...model, doc: { ...model.doc, view } }, logger: { warn() {} } }, { production: true }),
  );
  await old.migrate();
  onTestFinished(() => old.migrate());
  let isMigrated = false;
  const traffic = Array.from({ length: 6 }, async (_, index) => {
    const order = index % 2 ? ["projects", "docs"] : ["docs", "projects"];
    do {
      await old.asUser(userOf(1), async (tx) => {
        for (const table of order) await tx.execute(sql.raw(`select pg_sleep(0.01), (select count(*) from ${table})`));
      });
    } while (!isMigrated);
  });
  await Promise.all([
    ...traffic,
    next.migrate().finally(() => {
      isMigrated = true;
    }),
  ]);
  expect(await next.asUser(userOf(1), ids)).toEqual([1]);
});

test("a check through PgBouncer takes any id as text", async () => {
  const { authorization } = t.instance({ database: await throughPooler() });
  const ids = ["a'b", "\\", "$1 $&", '"{x},"', "é😀\n", "NULL"];
  const asked = ids.map((id) => ({
    subjectType: "usr",
    subjectId: id,
    relation: "viewer",
    objectType: "thing",
    objectId: id,
  }));
  await authorization.createTuples(asked.slice(1));
  const expected = ids.map((_, index) => index > 0);
  expect(await authorization.checkBatch({ checks: asked })).toEqual(expected);
  for (const [index, each] of asked.entries()) expect(await authorization.check(each)).toBe(expected[index]);
});

test("calls on a lone pg client take turns", async () => {
  const client = new pg.Client(t.url);
  await client.connect();
  const ft = t.instance({ database: onPg(client) });
  expect(await Promise.all([1, 2, 3].map((n) => ft.asUser(userOf(n), ids)))).toEqual([[1], [2], [3]]);
});

test("neither the host's query cache nor its settings hand one user's rows to the next", async () => {
  const { db, close } = openUnusualInstance(t.url, { ...unusualSettings, search_path: "public", lock_timeout: "0" });
  onTestFinished(close);
  const ft = t.instance({ database: db });
  expect(await ids(db.$primary)).toHaveLength(20);
  for (const n of [1, 2])
    expect(await ft.asUser(userOf(n), async (tx) => [await ids(tx), await tx.transaction(ids)])).toEqual([[n], [n]]);
});

test("on a managed server, each error gives the SQL that grants what is missing", async () => {
  const [owner, app] = [await createScratchRole(t.url), await createScratchRole(t.url)];
  const scratch = await createScratchDatabase(t.url, "template1", `owner ${owner.name}`);
  const [migrating, serving] = [owner, app].map(({ name }) => openUnusualHost(asRole(scratch.url, name)));
  onTestFinished(async () => {
    await Promise.all([migrating.close(), serving.close()]);
    await scratch.drop().then(owner.drop).then(app.drop);
  });
  const asOwner = (text) => queryRows(migrating.db, sql.raw(text));
  const [deploy, node] = [migrating, serving].map(({ db }) =>
    t.instance({ database: db, logger: { warn() {} } }, { production: true }),
  );
  async function cure(call) {
    const error = await call().then(expect.unreachable, (thrown) => thrown);
    expect(error.code).toBe("invalid_setup");
    await runOnServer(scratch.url, /administrator run: (.*)/.exec(error.message)[1]);
    return call();
  }

  for (const statement of [...createTables, fill]) await asOwner(statement);
  await cure(deploy.migrate);
  expect(await deploy.asUser(userOf(1), ids)).toEqual([1]);

  await asOwner(`grant usage on schema flametrench to ${app.name}`);
  await asOwner(`grant all on all tables in schema flametrench, public to ${app.name}`);
  expect(await cure(() => node.asUser(userOf(2), ids))).toEqual([2]);
  // A role that does not own the table keeps every row outside, until the host writes a policy for it.
  const outside = () =>
    serving.db.transaction((tx) => tx.execute(sql`set local row_security = on`).then(() => ids(tx)));
  expect(await outside()).toHaveLength(20);
  await asOwner("create policy few on docs using (id < 2)");
  expect([await outside(), await node.asUser(userOf(2), ids)]).toEqual([[0, 1], [2]]);
});
