// Runs the real command on a Clerk export of 100,000 users, then on one of a million.
import { spawnSync } from "node:child_process";
import { createWriteStream, mkdtempSync, rmSync } from "node:fs";
import { cpus, loadavg, tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { fileURLToPath } from "node:url";
import { hashSync } from "bcryptjs";
import postgres from "postgres";
import { printTable, printTarget } from "./measure.ts";

const serverUrl = process.env.DATABASE_URL;
if (!serverUrl) throw new Error("Set DATABASE_URL, or run `npm run bench:import`.");
const server = postgres(serverUrl, { max: 1 });
const main = fileURLToPath(new URL("../lib/tools/cli/main.ts", import.meta.url));
const printPeak = "data:text/javascript,process.on('exit',()=>console.log('peak',process.resourceUsage().maxRSS))";

/** Nine in ten have a password, and one in twenty an authenticator app. */
function* clerkExport(users: number): Generator<string> {
  const digest = hashSync("correct horse battery", 10);
  yield "id,first_name,last_name,primary_email_address,verified_email_addresses,totp_secret,password_digest,password_hasher\n";
  for (let n = 0; n < users; n += 1) {
    // Out of order, as real addresses are.
    const name = (Math.imul(n, 2654435761) >>> 0).toString(36);
    const [address, totp] = [`${name}@example.com`, n % 20 === 1 ? "JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP" : ""];
    yield `user_${name},User,${name},${address},${address},${totp},${n % 10 ? `${digest},bcrypt` : ","}\n`;
  }
}

async function importInto(url: URL, users: number): Promise<{ users: string; seconds: number; "peak MiB": number }> {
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
    await pipeline(clerkExport(users), createWriteStream(join(folder, "users.csv")));
    run("migrate");
    const start = performance.now();
    const printed = run("import", "users.csv");
    const seconds = (performance.now() - start) / 1000;
    const count = users.toLocaleString("en");
    if (!printed.includes(`: ${count} created.`)) throw new Error(`Not everyone was imported: ${printed}`);
    console.log(`${count} users: ${seconds.toFixed(1)} s, load average ${loadavg()[0]?.toFixed(1)}`);
    return { users: count, seconds, "peak MiB": Number(/peak (\d+)/.exec(printed)?.[1]) / 1024 };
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
  const url = new URL(serverUrl);
  url.pathname = `/flametrench_bench_import_${process.pid}`;
  const small = await importInto(url, 100_000);
  printTarget("seconds for 100,000 users", small.seconds, "at most", 60);
  const large = await importInto(url, 1_000_000);
  printTable("Importing a Clerk export", [small, large]);
  printTarget("peak memory at ten times the users, as a ratio", large["peak MiB"] / small["peak MiB"], "at most", 1.25);
} finally {
  await server.end();
}
