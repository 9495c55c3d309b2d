// Runs the real command on an app's own tables and on a Clerk export: on 100,000 users, then on ten times as many.
// `-- --only tables` or `--only clerk` runs one half, and `--scale 3` takes three times in place of ten.
import { spawnSync } from "node:child_process";
import { createWriteStream, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { cpus, loadavg, tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { hashSync } from "bcryptjs";
import postgres from "postgres";
import { printTable, printTarget } from "./measure.ts";

const serverUrl = process.env.DATABASE_URL;
if (!serverUrl) throw new Error("Set DATABASE_URL, or run `npm run bench:import`.");
const server = postgres(serverUrl, { max: 1 });
const url = new URL(serverUrl);
url.pathname = `/flametrench_bench_import_${process.pid}`;
const { only, scale } = parseArgs({
  options: { only: { type: "string" }, scale: { type: "string", default: "10" } },
}).values;
const digest = hashSync("correct horse battery", 10);
const main = fileURLToPath(new URL("../lib/tools/cli/main.ts", import.meta.url));
const printPeak = "data:text/javascript,process.on('exit',()=>console.log('peak',process.resourceUsage().maxRSS))";

/** Nine in ten have a password, and one in twenty an authenticator app. */
function* clerkExport(users: number): Generator<string> {
  yield "id,first_name,last_name,primary_email_address,verified_email_addresses,totp_secret,password_digest,password_hasher\n";
  for (let n = 0; n < users; n += 1) {
    // Out of order, as real addresses are.
    const name = (Math.imul(n, 2654435761) >>> 0).toString(36);
    const [address, totp] = [`${name}@example.com`, n % 20 === 1 ? "JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP" : ""];
    yield `user_${name},User,${name},${address},${address},${totp},${n % 10 ? `${digest},bcrypt` : ","}\n`;
  }
}

/** Writes the input, and returns the command's arguments and the summaries that it must print. */
type Prepare = (folder: string, users: number) => Promise<{ words: string[]; created: number[] }>;

const fromClerk: Prepare = async (folder, users) => {
  await pipeline(clerkExport(users), createWriteStream(join(folder, "users.csv")));
  return { words: ["users.csv"], created: [users] };
};

/** Ten people to a team, who signed up far apart. The first is its owner. */
const fromTables =
  (withOrgs: boolean): Prepare =>
  async (folder, users) => {
    const teams = users / 10;
    const app = postgres(url.href, { max: 1 });
    await app.unsafe(`
      create table users (id int primary key, email text, name text, password_hash text, deleted_at timestamp);
      create table teams (id int primary key, name text);
      create table team_members (team_id int, user_id int, role text);
      insert into users select n, left(md5(n::text), 16) || '@example.com', 'User ' || n, case when n % 10 > 0 then '${digest}' end
        from generate_series(1, ${users}) as n;
      insert into teams select n, 'Team ' || left(md5(n::text), 8) from generate_series(1, ${teams}) as n;
      insert into team_members select n % ${teams} + 1, n, case when n <= ${teams} then 'owner' else 'member' end
        from generate_series(1, ${users}) as n;
      analyze`);
    await app.end();
    const mapping = {
      users: {
        table: "users",
        id: "id",
        email: "email",
        name: "name",
        passwordHash: "password_hash",
        deleted: "deleted_at",
      },
      ...(withOrgs && {
        orgs: { table: "teams", id: "id", name: "name" },
        memberships: { table: "team_members", org: "team_id", user: "user_id", role: "role" },
      }),
    };
    writeFileSync(join(folder, "import.json"), JSON.stringify(mapping));
    return { words: ["--map", "import.json"], created: withOrgs ? [users, teams, users] : [users] };
  };

async function measure(what: string, prepare: Prepare, users: number) {
  const folder = mkdtempSync(join(tmpdir(), "flametrench-bench-"));
  const database = url.pathname.slice(1);
  function run(...words: string[]): string {
    const { status, stdout } = spawnSync(
      process.execPath,
      ["--import", import.meta.resolve("tsx"), "--import", printPeak, main, ...words],
      {
        cwd: folder,
        env: { ...process.env, DATABASE_URL: url.href, FLAMETRENCH_SECRET: "b".repeat(32) },
        encoding: "utf8",
        stdio: ["ignore", "pipe", "inherit"],
      },
    );
    if (status !== 0) throw new Error(`flametrench ${words[0]} failed: ${stdout}`);
    return stdout;
  }
  await server`create database ${server(database)}`;
  try {
    const { words, created } = await prepare(folder, users);
    run("migrate");
    const start = performance.now();
    const printed = run("import", ...words);
    const seconds = (performance.now() - start) / 1000;
    const counts = [...printed.matchAll(/: ([\d,]+) created\./g)].map(([, count]) => count?.replaceAll(",", ""));
    if (counts.join() !== created.join()) throw new Error(`Not everything was imported: ${printed}`);
    const count = users.toLocaleString("en");
    console.log(`${what}, ${count} users: ${seconds.toFixed(1)} s, load average ${loadavg()[0]?.toFixed(1)}`);
    return { what, users: count, seconds, "peak MiB": Number(/peak (\d+)/.exec(printed)?.[1]) / 1024 };
  } finally {
    rmSync(folder, { recursive: true });
    await server`drop database ${server(database)} with (force)`;
  }
}

try {
  const [version] = await server`show server_version`;
  console.log(
    `Node ${process.versions.node}, PostgreSQL ${version?.server_version}, ${cpus().length} × ${cpus()[0]?.model}`,
  );
  const memory = `peak memory at ${scale} times the users, as a ratio`;
  if (only !== "clerk") {
    const alone = await measure("users alone", fromTables(false), 100_000);
    const small = await measure("with orgs", fromTables(true), 100_000);
    printTarget("time with orgs over users alone", small.seconds / alone.seconds, "at most", 2);
    const large = await measure("with orgs", fromTables(true), 100_000 * Number(scale));
    printTable("Importing an app's own tables", [alone, small, large]);
    printTarget(memory, large["peak MiB"] / small["peak MiB"], "at most", 1.25);
  }
  if (only !== "tables") {
    const small = await measure("Clerk", fromClerk, 100_000);
    printTarget("seconds for 100,000 users", small.seconds, "at most", 60);
    const large = await measure("Clerk", fromClerk, 100_000 * Number(scale));
    printTable("Importing a Clerk export", [small, large]);
    printTarget(memory, large["peak MiB"] / small["peak MiB"], "at most", 1.25);
  }
} finally {
  await server.end();
}
