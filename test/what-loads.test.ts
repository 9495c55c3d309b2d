import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, test } from "vitest";

const printEachModule = `import { writeSync } from "node:fs";
export function load(url, context, next) {
  writeSync(1, url + "\\n");
  return next(url, context);
}`;

async function packagesLoadedBy(entry) {
  const script = `import { register } from "node:module";
    register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(printEachModule)}`)});
    await import("./${entry}");`;
  const { stdout } = await promisify(execFile)(process.execPath, ["--import=tsx", "--input-type=module", "-e", script]);
  return [...new Set(stdout.match(/(?<=node_modules\/)(@[^/]+\/)?[^/]+/g))].sort();
}

test("importing the package loads no library that only a feature or a driver needs", async () => {
  expect(await packagesLoadedBy("lib/index.ts")).toEqual(["drizzle-orm", "hono", "ipaddr.js", "uuid", "zod"]);
}, 60_000);
