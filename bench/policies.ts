import { count, desc, eq, sql } from "drizzle-orm";
import type { Database } from "../lib/db/database.ts";
import { createFlametrench } from "../lib/index.ts";
import { measure, printTable, printTarget } from "./measure.ts";
import { docs, guests, type RowsWorld, tables } from "./rows-world.ts";
import { expectThat, model } from "./world.ts";

const me = "(select current_setting('app.user')::uuid)";
const myOrgs = `select org_id from flametrench.memberships where usr_id = ${me} and status = 'active' and role <> 'guest'`;
const myProjects = `select project_id from project_viewers where user_id = ${me} union all select id from projects where org_id in (${myOrgs})`;
const myDocs = `select doc_id from doc_viewers where user_id = ${me}`;

/** The policies that one would write by hand. None judges memberships or suspensions, which we must. */
const byHand = {
  in: `project_id in (${myProjects}) or id in (${myDocs})`,
  array: `project_id = any (array(${myProjects})) or id = any (array(${myDocs}))`,
  exists: `exists (select from project_viewers as v where v.project_id = docs.project_id and user_id = ${me})
    or exists (select from projects as p where p.id = docs.project_id and org_id in (${myOrgs}))
    or exists (select from doc_viewers where doc_id = docs.id and user_id = ${me})`,
};

/** Each figure is a whole transaction: begin, take the role, ask, commit. */
export async function benchPolicies({ db, sql: client }: RowsWorld): Promise<void> {
  const guarded = { ...tables, doc: { ...tables.doc, policies: { select: "view" } } } as const;
  const ft = createFlametrench({ database: db, model, secret: "s".repeat(32), tables: guarded });
  await ft.migrate();
  const roleOf = (shape: string): string => `bench_${shape}_${process.pid}`;
  for (const [shape, condition] of Object.entries(byHand))
    await client.unsafe(`create role ${roleOf(shape)}; grant usage on schema flametrench to ${roleOf(shape)};
      grant select on all tables in schema public, flametrench to ${roleOf(shape)};
      create policy ${shape}_rule on docs as restrictive to ${roleOf(shape)} using (${condition} or author_id = ${me} or is_published);
      ${["docs", "doc_viewers", "project_viewers"].map((table) => `create policy ${shape}_open on ${table} to ${roleOf(shape)} using (true);`).join("")}`);

  const rows = [];
  for (const { name, id } of guests) {
    const [{ id: seen = 0 } = {}] = await ft.asUser(id, (tx) =>
      tx.select().from(docs).where(eq(docs.isPublished, false)).limit(1),
    );
    const queries = {
      "by id": (tx: Database) => tx.select().from(docs).where(eq(docs.id, seen)),
      "newest 50": (tx: Database) => tx.select().from(docs).orderBy(desc(docs.createdAt)).limit(50),
      count: (tx: Database) => tx.select({ rows: count() }).from(docs),
    };
    for (const [query, run] of Object.entries<(tx: Database) => PromiseLike<unknown>>(queries)) {
      const asRole = (shape: string) => () =>
        db.transaction(async (tx) => {
          await tx.execute(sql`select set_config('role', ${roleOf(shape)}, true), set_config('app.user', ${id}, true)`);
          return run(tx);
        });
      const jobs: Record<string, () => Promise<unknown>> = { ours: () => ft.asUser(id, run) };
      const expected = JSON.stringify(await ft.asUser(id, run));
      // What takes long is timed once.
      const ms: Record<string, number> = {};
      for (const shape of Object.keys(byHand)) {
        const start = performance.now();
        expectThat(JSON.stringify(await asRole(shape)()) === expected, `${shape}, ${query}, ${name}`);
        ms[shape] = performance.now() - start;
        if (performance.now() - start < 400) jobs[shape] = asRole(shape);
      }
      for (const [shape, { p50 }] of Object.entries(await measure(jobs, { secondsEach: 0.3 }))) ms[shape] = p50;
      rows.push({ query, granted: name, ms });
    }
  }
  for (const shape of Object.keys(byHand))
    await client.unsafe(`drop owned by ${roleOf(shape)}; drop role ${roleOf(shape)}`);

  const table = rows
    .toSorted((one, other) => one.query.localeCompare(other.query))
    .map(({ ms, ...asked }) => ({ ...asked, ...ms }));
  printTable("Policies on 500,000 rows, in ms", table);
  // No one shape is best for every query.
  for (const shape of Object.keys(byHand)) {
    const shares = rows.map(({ ms }) => (ms.ours ?? 0) / (2 * (ms[shape] ?? 0) + 2));
    printTarget(`the worst cell over twice "${shape}" plus 2 ms`, Math.max(...shares), "at most", 1);
  }
}
