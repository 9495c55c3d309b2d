import { once } from "node:events";
import { rmSync } from "node:fs";
import postgres from "postgres";
import { createFlametrench } from "../lib/index.ts";
import { freePort } from "../scripts/free-port.mjs";
import { configurePgBouncer, ownedDirectory } from "../scripts/programs.mjs";
import { threeHops } from "./checks.ts";
import { type Job, measure, printTable, printTarget } from "./measure.ts";
import { model, type World } from "./world.ts";

/** The server must trust the user postgres on loopback, as the throwaway one does. */
export async function benchPooler(world: World): Promise<void> {
  const [directory, port] = [ownedDirectory(), await freePort()];
  const pooler = configurePgBouncer(directory, port, new URL(world.url).port)();
  const urls = {
    direct: world.url,
    "direct, unprepared": `${world.url}?prepare=false`,
    "through PgBouncer": `${Object.assign(new URL(world.url), { port })}?prepare=false`,
  };
  const instances = Object.entries(urls).map(
    ([name, database]) => [name, createFlametrench({ database, model, secret: "s".repeat(32) })] as const,
  );
  const jobs: Record<string, Job> = {};
  for (const [name, ft] of instances) {
    const one = threeHops({ ...world, ft });
    jobs[`one, ${name}`] = one;
    jobs[`twenty, ${name}`] = (call) => Promise.all(Array.from({ length: 20 }, (_, index) => one(call * 20 + index)));
  }
  const clients = Object.entries(urls).map(([name, url]) => [name, postgres(url, { max: 1, prepare: false })] as const);
  for (const [name, client] of clients) jobs[`select 1, ${name}`] = () => client.unsafe("select 1");
  try {
    const timings = await measure(jobs);
    const rows = Object.entries(timings).map(([checks, { p50 }]) => ({
      checks,
      "p50 ms": p50,
      "× direct": p50 / Number(timings[`${checks.split(",")[0]}, direct`]?.p50),
    }));
    printTable("Three-hop checks through PgBouncer in transaction mode", rows);
    const ms = (name: string): number => timings[name]?.p50 ?? Number.NaN;
    const hop = ms("select 1, through PgBouncer") - ms("select 1, direct");
    printTarget(
      "a check through PgBouncer, less its hop, over a direct one",
      (ms("one, through PgBouncer") - hop) / ms("one, direct"),
      "at most",
      1.5,
    );
  } finally {
    await Promise.all([...instances.map(([, ft]) => ft.close()), ...clients.map(([, client]) => client.end())]);
    pooler.kill("SIGKILL");
    await once(pooler, "exit");
    rmSync(directory, { recursive: true });
  }
}
