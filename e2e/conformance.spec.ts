import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, test } from "@playwright/test";
import { specified } from "../lib/tools/conformance/harness/operations.ts";
import { reducedBackend } from "../test/reduced-backend.ts";
import { adminToken, createStorage, productionSecrets, runScript } from "./support/app-process.ts";

/** Runs the built command, which must exit 0. */
async function conformance(url, name, ...words) {
  const [json, junit] = ["json", "xml"].map((ending) => test.info().outputPath(`${name}.${ending}`));
  const { error, output } = await new Promise((resolve) =>
    execFile(
      process.execPath,
      ["dist/lib/tools/cli/main.js", "conformance", "--json", json, "--junit", junit, ...words],
      { env: { ...process.env, FLAMETRENCH_URL: url, FLAMETRENCH_ADMIN_TOKEN: adminToken } },
      (error, stdout, stderr) => resolve({ error, output: stdout + stderr }),
    ),
  );
  expect(error, output).toBeNull();
  const { cases } = JSON.parse(readFileSync(json, "utf8"));
  const ofPart = (wanted) => cases.filter(({ part }) => part === wanted);
  return { output, junit: readFileSync(junit, "utf8"), cases, part1: ofPart(1), part2: ofPart(2) };
}

const other = (outcome, cases) => cases.filter((one) => one.outcome !== outcome);

// An app of its own, since the runner leaves hundreds of users behind.
test.describe.configure({ mode: "serial", timeout: 600_000 });
let storage, app, url;
test.beforeAll(async () => {
  storage = await createStorage();
  app = await runScript("start", { ...storage.env, ...productionSecrets });
  url = `${(await app.healthy()).url}/api/v1`;
});
test.afterAll(() => app.stop().then(storage.remove));

test("the production build passes every case, and Part 1 calls every specified operation", async () => {
  const { output, junit, cases, part1, part2 } = await conformance(url, "whole");
  expect(other("passed", cases)).toEqual([]);
  expect(part1.length).toBeGreaterThanOrEqual(300);
  expect(new Set(part1.flatMap(({ operations }) => operations))).toEqual(new Set(Object.keys(specified)));
  expect(output).toContain(`Part 1, the specification: ${part1.length} passed\n`);
  expect(output).toContain(`Part 2, the extensions: ${part2.length} passed\n`);
  expect(junit.match(/<testcase /g)).toHaveLength(cases.length);
});

test("on the same backend, reduced to the specified operations, Part 1 passes again and no extension is offered @slow", async () => {
  const reduced = await reducedBackend(url);
  const { part1, part2 } = await conformance(reduced.url, "reduced", "--origin", app.url).finally(reduced.close);
  expect(other("passed", part1)).toEqual([]);
  expect(other("not offered", part2)).toEqual([]);
});

test("Part 2 passes again on the same backend", async () => {
  expect(other("passed", (await conformance(url, "again", "--part", "2")).cases)).toEqual([]);
});
