// Permissions from an app's own tables. Name parts to run them alone. With RELEASE, the path of a built checkout, the
// part "stored" times that one's filter too.

import { resolve } from "node:path";
import { count, desc, type SQL, sql } from "drizzle-orm";
import { type createFlametrench, encodeId } from "../lib/index.ts";
import { type Job, measure, printTable, printTarget } from "./measure.ts";
import { benchPolicies } from "./policies.ts";
import { createRowsWorld, docs, guests, member, type RowsWorld } from "./rows-world.ts";
import { expectThat, model, statementsOf } from "./world.ts";

const view = { subjectType: "usr", relation: "view", objectType: "doc" } as const;
type Condition = () => Promise<SQL>;

/** The three shapes that one would write by hand. None judges memberships or suspensions, which we must. */
function byHand({ sql: client }: RowsWorld, me: string): Record<string, Condition> {
  const myProjects = `select project_id from project_viewers where user_id = '${me}' union all select id from projects
    where org_id in (select org_id from flametrench.memberships where usr_id = '${me}' and status = 'active' and role <> 'guest')`;
  const myDocs = `select doc_id from doc_viewers where user_id = '${me}'`;
  const either = (projects: string, ids: string): SQL =>
    sql.raw(`(project_id ${projects} or id ${ids} or author_id = '${me}' or is_published)`);
  return {
    in: async () => either(`in (${myProjects})`, `in (${myDocs})`),
    array: async () => either(`= any (array(${myProjects}))`, `= any (array(${myDocs}))`),
    async fetched() {
      const [row] = await client.unsafe(`select array(${myProjects})::text as projects, array(${myDocs})::text as ids`);
      return either(`= any ('${row?.projects}')`, `= any ('${row?.ids}')`);
    },
  };
}

async function benchLists(
  world: RowsWorld,
  title: string,
  release?: ReturnType<typeof createFlametrench>,
): Promise<void> {
  const queries = {
    "newest 50": (where: SQL) => world.db.select().from(docs).where(where).orderBy(desc(docs.createdAt)).limit(50),
    count: (where: SQL) => world.db.select({ rows: count() }).from(docs).where(where),
  };
  const rows = [];
  for (const [query, run] of Object.entries(queries)) {
    for (const { name, id } of guests) {
      const asked = { ...view, subjectId: id, column: docs.id };
      const conditions = { ...byHand(world, id), filter: () => world.ft.authorization.filter(asked) };
      const jobs = Object.fromEntries(
        Object.entries(conditions).map(([shape, condition]) => [shape, async () => run(await condition())]),
      );
      // What takes seconds is timed once.
      const once: Record<string, { ms: number; answer: string }> = {};
      for (const [shape, job] of Object.entries({
        ...jobs,
        ...(release && { release: async () => run(await release.authorization.filter(asked)) }),
      })) {
        const start = performance.now();
        const answer = JSON.stringify(await job());
        once[shape] = { ms: performance.now() - start, answer };
        expectThat(answer === once.in?.answer, `${shape}, ${query}, ${name}`);
        if (shape === "release") jobs.release = job;
      }
      const best = Math.min(...["in", "array", "fetched"].map((shape) => once[shape]?.ms ?? 0));
      const isWorthRepeating = (shape: string): boolean =>
        (once[shape]?.ms ?? 0) < (/filter|release/.test(shape) ? 1000 : 4 * best);
      const timings = await measure(
        Object.fromEntries(Object.entries(jobs).filter(([shape]) => isWorthRepeating(shape))),
        { secondsEach: 0.5 },
      );
      const ms = (shape: string): number => timings[shape]?.p50 ?? once[shape]?.ms ?? Number.NaN;
      const hand = Math.min(ms("in"), ms("array"), ms("fetched"));
      rows.push({
        query,
        granted: name,
        "filter ms": ms("filter"),
        "best by hand": hand,
        "3 × that + 5": 3 * hand + 5,
        ...(release && { release: ms("release") }),
      });
    }
  }
  printTable(title, rows);
}

async function benchChecks({ ft, sql: client, size, counter }: RowsWorld): Promise<void> {
  const scatter = (call: number): number => (call * 7919) % size.docs;
  const check = (subjectId: string, doc: number) =>
    ft.authorization.check({ ...view, subjectId, objectId: String(doc) });
  const allowed = async (subjectId: string, doc: number): Promise<void> =>
    expectThat(await check(subjectId, doc), "a check");
  const twenty = (subjectId: string, call: number) =>
    Promise.all(Array.from({ length: 20 }, (_, index) => allowed(subjectId, scatter(call * 20 + index))));
  const usrId = encodeId("usr", member(0));
  const credential = await ft.identity.createCredential({
    usrId,
    type: "password",
    identifier: "ana@example.com",
    password: "correct horse battery",
  });
  const { token } = await ft.identity.createSession({ usrId, credId: credential.id, ttlSeconds: 86_400 });
  const jobs: Record<string, Job> = {
    floor: (call) => client`select title from docs where id = ${scatter(call)}`,
    "three-hop check": (call) => allowed(member(call + 1), scatter(call)),
    "the author's check": (call) => allowed(member(scatter(call)), scatter(call)),
    "denied check": (call) => check(guests[0]?.id ?? "", scatter(call)),
    "twenty checks": (call) => twenty(member(0), call),
    page: async (call) => twenty((await ft.identity.verifySessionToken({ token })).user.id, call),
  };
  const timings = await measure(jobs);
  const ratio = (name: string): number => (timings[name]?.p50 ?? 0) / (timings.floor?.p50 ?? 0);
  const rows = [];
  for (const [name, job] of Object.entries(jobs))
    rows.push({
      operation: name,
      "× floor": ratio(name),
      statements: (await statementsOf(counter, job)) || 1,
      "p50 ms": timings[name]?.p50 ?? 0,
    });
  printTable("Checks through bound columns", rows);
  printTarget("three-hop check over the floor", ratio("three-hop check"), "at most", 4);
  printTarget("twenty checks over the floor", ratio("twenty checks"), "at most", 15);
}

/** The pages of tables and indexes that one page of `listObjects` reads, once its statements are planned. */
async function pagesRead({ db, ft }: RowsWorld, subjectId: string): Promise<number> {
  return db.transaction(async (tx) => {
    const query = sql`select sum(pg_stat_get_xact_blocks_fetched(oid))::int as pages from pg_class
      where relnamespace in ('public'::regnamespace, 'flametrench'::regnamespace)`;
    const soFar = async (): Promise<number> => Number((await tx.execute(query))[0]?.pages);
    const list = () => ft.within(tx).authorization.listObjects({ ...view, subjectId });
    await list();
    const before = await soFar();
    expectThat((await list()).data.length === 50, "a page of listObjects");
    return (await soFar()) - before;
  });
}

async function benchGrowth(small: RowsWorld): Promise<void> {
  const large = await createRowsWorld("rows", 10);
  const rows = [];
  for (const { name, id } of [...guests, { name: "the whole org", id: member(0) }]) {
    const [pages, tenfold] = [await pagesRead(small, id), await pagesRead(large, id)];
    rows.push({ granted: name, "500,000 rows": pages, "5,000,000 rows": tenfold, ratio: tenfold / pages });
  }
  await large.close();
  printTable("Pages read by a page of listObjects", rows);
  printTarget("ten times the rows", Math.max(...rows.map(({ ratio }) => ratio)), "at most", 2);
}

const parts: Record<string, (world: RowsWorld) => Promise<void>> = {
  filter: (world) => benchLists(world, "filter on 500,000 bound rows"),
  checks: benchChecks,
  growth: benchGrowth,
  policies: benchPolicies,
  async stored() {
    const stored = await createRowsWorld("stored");
    const { RELEASE } = process.env;
    const older = RELEASE && (await import(resolve(RELEASE, "dist/lib/index.js")));
    const release = older ? older.createFlametrench({ database: stored.db, model, secret: "s".repeat(32) }) : undefined;
    await benchLists(stored, "filter on the same facts as stored tuples", release).finally(stored.close);
  },
};
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts);
const unknown = chosen.find((name) => !Object.hasOwn(parts, name));
if (unknown) throw new Error(`The benchmark has no part "${unknown}". Its parts: ${Object.keys(parts).join(", ")}.`);
const world = await createRowsWorld("rows");
try {
  for (const name of chosen) await parts[name]?.(world);
} finally {
  await world.close();
}
