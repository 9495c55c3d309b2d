// Renders each list and search of the admin UI, over a million users and ten million events.
import { cpus } from "node:os";
import postgres from "postgres";
import { createFlametrench } from "../lib/index.ts";
import { serveAdmin } from "../lib/tools/admin/serve-admin.tsx";
import { eventCount, idOf, loadAdminWorld, userCount } from "./admin-world.ts";
import { printTable, printTarget } from "./measure.ts";

const [someone, busiest, largest] = [idOf("usr", 123_457), idOf("usr", 0), idOf("org", 0)];
const daysAgo = (days: number): string => new Date(Date.now() - days * 86_400_000).toISOString();
const pages = {
  Overview: "/",
  Users: "/users",
  "Users, halfway through": `/users?cursor=${idOf("usr", userCount / 2)}`,
  "Users, suspended": "/users?status=suspended",
  "Users, one address": "/users?q=dee.berg123457@example.com",
  "Users, part of one address": "/users?q=123457",
  "Users, one in 221": "/users?q=hana.rossi",
  "Users, everyone's domain": "/users?q=example.com",
  "Users, suspended, of everyone's domain": "/users?q=example.com&status=suspended",
  "Users, two letters": "/users?q=ka",
  "Users, no match": "/users?q=nobody@example.com",
  "One user": `/users/${someone}`,
  Orgs: "/orgs",
  "Orgs, by name": "/orgs?q=works 4321",
  "An org of 100,000": `/orgs/${largest}`,
  "Its past members": `/orgs/${largest}?show=revoked`,
  "Its tuples": `/tuples?object=${largest}`,
  "A user's tuples": `/tuples?subject=${someone}`,
  "A check": `/check?subject=${someone}&relation=member&object=${largest}`,
  Trail: "/audit",
  "Trail, by actor": `/audit?actor=${someone}`,
  "Trail, by target": `/audit?target=${someone}`,
  "Trail, by a document": "/audit?target=doc:4329",
  "Trail, by a document with 90,000 events": "/audit?target=doc:0",
  "Trail, by that document and a rare outcome": "/audit?target=doc:0&outcome=denied",
  "Trail, oldest first in an org": `/audit?org=${largest}&order=oldest`,
  "Trail, by org": `/audit?org=${largest}`,
  "Trail, by a common action": "/audit?action=identity",
  "Trail, by a rare action": "/audit?action=identity.user.erase",
  "Trail, by outcome": "/audit?outcome=denied",
  "Trail, by time": `/audit?since=${daysAgo(200)}&until=${daysAgo(100)}`,
  "Trail, by action and time": `/audit?action=tenancy.member&until=${daysAgo(100)}`,
  "Trail, a rare action of an actor with 100,000 events": `/audit?actor=${busiest}&action=identity.user.erase`,
  "Trail, a rare action in an org with a million events": `/audit?org=${largest}&action=identity.user.erase`,
  "Trail, a rare outcome in that org": `/audit?org=${largest}&outcome=denied`,
};
// What the audit screen of the largest org asks.
const orgFilters = {
  "Its screen": {},
  "Its screen, by a person with 100,000 events": { involving: busiest },
  "Its screen, by a person and a kind": { involving: busiest, action: "tenancy.member" },
  "Its screen, by someone with few": { involving: idOf("usr", 123_450) },
  "Its screen, by a document and a time": { about: [{ kind: "doc", id: "0" }], until: daysAgo(10) },
};
const runs = 11;

function rowOf(page: string, times: number[]) {
  const median = times.toSorted((a, b) => a - b)[(runs - 1) / 2];
  return { page, "first ms": times[0] ?? Number.NaN, "median ms": median ?? Number.NaN };
}

if (!process.env.DATABASE_URL) throw new Error("Set DATABASE_URL, or run `npm run bench:admin`.");
const server = postgres(process.env.DATABASE_URL, { max: 1 });
const [url, name] = [new URL(process.env.DATABASE_URL), "flametrench_bench_admin"];
url.pathname = `/${name}`;
const adminToken = "b".repeat(32);
const ft = createFlametrench({ database: url.href, secret: adminToken, adminToken });
const sql = postgres(url.href, { max: 1, onnotice() {} });

async function millisecondsFor(address: string): Promise<number> {
  const { pathname: path, searchParams: query } = new URL(address, "http://localhost");
  const headers = { authorization: `Bearer ${adminToken}` };
  const start = performance.now();
  const response = await serveAdmin({
    ...{ base: "", path, query, form: undefined, backendName: "Bench" },
    transport: (to, init) => ft.handler(new Request(`http://localhost/api/v1${to}`, { ...init, headers })),
  });
  const html = await response.text();
  if (!response.ok || html.includes('role="alert"')) throw new Error(`${address} failed: ${html}`);
  return performance.now() - start;
}

try {
  const [version] = await server`show server_version`;
  console.log(
    `Node ${process.versions.node}, PostgreSQL ${version?.server_version}, ${cpus().length} × ${cpus()[0]?.model}`,
  );
  // Loading takes minutes, so with --keep the database stays for the next run.
  if ((await server`select from pg_database where datname = ${name}`).length === 0) {
    await server`create database ${server(name)}`;
    await ft.migrate();
    await loadAdminWorld(sql);
  }
  const rows = [];
  for (const [page, address] of Object.entries(pages)) {
    const times = [];
    for (let run = 0; run < runs; run += 1) times.push(await millisecondsFor(address));
    rows.push(rowOf(page, times));
  }
  for (const [page, filter] of Object.entries(orgFilters)) {
    const times = [];
    for (let run = 0; run < runs; run += 1) {
      const start = performance.now();
      await ft.audit.searchEvents({ orgId: largest, ...filter, limit: 25, include: "total", describe: true });
      times.push(performance.now() - start);
    }
    rows.push(rowOf(page, times));
  }
  printTable(`${userCount.toLocaleString("en")} users and ${eventCount.toLocaleString("en")} events`, rows);
  printTarget("the slowest median, in ms", Math.max(...rows.map((row) => row["median ms"])), "at most", 200);
} finally {
  await Promise.all([ft.close(), sql.end()]);
  if (!process.argv.includes("--keep")) await server`drop database if exists ${server(name)} with (force)`;
  await server.end();
}
