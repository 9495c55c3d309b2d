import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test, vi } from "vitest";
import { proxyTo } from "../../../test/faulty-proxy.ts";
import { operator, setUpFlametrench } from "../../../test/harness.ts";
import { closedPort } from "../../../test/loopback.ts";
import { suite } from "../conformance/suite.ts";

const t = setUpFlametrench();
const folder = mkdtempSync(join(tmpdir(), "flametrench-conformance-"));
afterAll(() => rmSync(folder, { recursive: true }));

let runs = 0;
async function conformance({ url, adminToken }, ...words) {
  // A command remembers its options, so each run gets a copy of the module.
  const { conformanceCommand } = await import(/* @vite-ignore */ `./conformance.ts?run=${++runs}`);
  const printed = [];
  for (const stream of ["log", "error"]) vi.spyOn(console, stream).mockImplementation((line) => printed.push(line));
  vi.stubEnv("FLAMETRENCH_URL", url).stubEnv("FLAMETRENCH_ADMIN_TOKEN", adminToken);
  try {
    await conformanceCommand.parseAsync(words, { from: "user" });
    return { output: printed.join("\n"), exitCode: process.exitCode };
  } finally {
    process.exitCode = undefined;
    vi.restoreAllMocks();
    vi.unstubAllEnvs();
  }
}

async function withReports(backend, ...words) {
  const paths = ["xml", "json"].map((ending) => join(folder, "reports", `${runs}.${ending}`));
  const run = await conformance(backend, ...words, "--junit", paths[0], "--json", paths[1]);
  const [junit, json] = paths.map((path) => readFileSync(path, "utf8"));
  return { ...run, junit, json };
}

const without = (...operations) => ({
  before: ({ operation }) =>
    operations.includes(operation) ? { status: 404, body: { code: "not_found", message: "No." } } : undefined,
});

test("every case has a name of its own, by which a report and a filter know it", () => {
  expect(new Set(suite.map(({ resource, name }) => `${resource}: ${name}`)).size).toBe(suite.length);
});

test("a run that cannot begin exits 1 with one line that names the cause", async () => {
  const backend = await proxyTo(t.ft);
  const answering = (status, body) => proxyTo(t.ft, { before: () => ({ status, body }) });
  for (const [change, message, ...words] of [
    [{ url: undefined }, /^Set FLAMETRENCH_URL/],
    [{ adminToken: undefined }, /^Set FLAMETRENCH_ADMIN_TOKEN/],
    [{ url: "127.0.0.1/api/v1" }, /^The URL must be the API's base/],
    [{ url: backend.url.replace("//", "//me:mistaken@") }, /^The URL must be the API's base with no password/],
    [{ url: `http://127.0.0.1:${await closedPort()}/api/v1` }, /^Cannot reach .*ECONNREFUSED/],
    [{ url: backend.url.replace("/api/v1", "") }, /^No Flametrench API at /],
    [await answering(200, "<html>"), /^No Flametrench API at .*answered 200/],
    [await answering(503, { code: "unavailable", message: "" }), /is not ready: it answered 503 unavailable/],
    [{ adminToken: "a-mistaken-token" }, /refused FLAMETRENCH_ADMIN_TOKEN \(401 /],
    [{ adminToken: "a-mistaken-token\n" }, /must be printable ASCII/],
    [{}, /^No case matches "nonsense"/, "--filter", "nonsense"],
  ]) {
    const { output, exitCode } = await conformance({ ...backend, ...change }, ...words);
    expect({ output, exitCode }).toEqual({ output: expect.stringMatching(message), exitCode: 1 });
    expect(output).not.toMatch(/\n|mistaken/);
  }
});

test("a failure exits 1 and shows the request and the expected and actual answer, in every report", async () => {
  const backend = await proxyTo(t.ft, {
    after(answer) {
      if (answer.body?.code === "conflict.duplicate_tuple") answer.body = { code: "conflict", message: "<b>\u001b&" };
    },
  });
  const { output, exitCode, junit, json } = await withReports(backend, "--filter", "Tuples: a tuple exists");
  expect(exitCode).toBe(1);
  expect(output).toContain("FAILED Part 1, tuples: a tuple exists only once");
  expect(output).toContain(`Request:  POST ${backend.url}/tuples (admin token) {"subject_type":"usr"`);
  expect(output).toContain("Expected: 409 conflict.duplicate_tuple\n  Actual:   409 conflict\n  Answer:   409 {");
  expect(junit).toContain('<testsuite name="part1.tuples" tests="1" failures="1" skipped="0">');
  expect(junit).toContain('<failure message="Expected 409 conflict.duplicate_tuple, got 409 conflict">');
  expect(junit).toContain("&#60;b&#62;\\u001b&#38;");
  expect(JSON.parse(json)).toMatchObject({
    ok: false,
    parts: [{ part: 1, passed: 0, failed: 1 }],
    cases: [{ outcome: "failed", failure: { expected: "409 conflict.duplicate_tuple", actual: "409 conflict" } }],
  });
});

test("no report shows a token or a password, even where the backend repeats them", async () => {
  const secrets = [operator.token];
  const backend = await proxyTo(t.ft, {
    after(answer, { operation, text, headers }) {
      if (operation === "createCredential") secrets.push(JSON.parse(text).password);
      if (operation === "createSession") secrets.push(answer.body.token);
      if (operation === "getUser" && headers.get("authorization").includes(secrets[2]))
        Object.assign(answer, { status: 500, body: `A string and an object: ${secrets.join(" ")}` });
    },
  });
  const { output, junit, json } = await withReports(backend, "--filter", "a verified password opens a session");
  expect(secrets).toHaveLength(3);
  // The schemas in /meta put such words under "token" too.
  expect(output).toContain("A string and an object: [hidden] [hidden] [hidden]");
  for (const secret of secrets) expect(output + junit + json).not.toContain(secret);
});

test("what a backend lacks is not offered, and neither passes nor fails", async () => {
  const backend = await proxyTo(t.ft, without("getMeta", "listPatsForUser"));
  const { output, exitCode, junit, json } = await withReports(backend, "--filter", "access tokens:");
  expect(exitCode).toBe(0);
  expect(output).toMatch(/^Part 1, the specification: \d+ not offered \(access tokens\)$/m);
  expect(junit).toContain('<skipped message="not offered: access tokens"/>');
  expect(JSON.parse(json).parts).toMatchObject([{ passed: 0, failed: 0 }]);
});

test.each([
  ["that /meta claims", "a token's secret is shown only once", "listPatsForUser"],
  ["of version 0.1", "a tuple exists only once", "createTuple", "getMeta"],
])("a missing operation %s fails", async (_which, name, ...missing) => {
  const { output, exitCode } = await conformance(await proxyTo(t.ft, without(...missing)), "--filter", name);
  expect(output).toContain("Actual:   404 not_found");
  expect(exitCode).toBe(1);
});

test("--bail leaves the rest not run, and --part picks one part", async () => {
  const backend = await proxyTo(t.ft, without("createTuple"));
  const { output } = await conformance(backend, "--part=1", "--filter=tuples:", "--bail", "--concurrency=1");
  expect(output).toMatch(/^Part 1, the specification: 1 failed, \d+ not run$/m);
  expect((await conformance(backend, "--part=2", "--filter=tuples:")).output).toMatch(/^No case matches/);
});

test("a backend that falls silent fails the case, and does not hang the run", async () => {
  const backend = await proxyTo(t.ft, {
    before: ({ operation }) => (operation === "getOrg" ? new Promise(() => {}) : undefined),
  });
  const { output, exitCode } = await conformance(backend, "--filter=an unknown org cannot be read", "--timeout=5");
  expect(output).toContain("Actual:   no answer within 5 s");
  expect(exitCode).toBe(1);
});

test("a report that cannot be written exits 1, after the results are shown", async () => {
  const { output, exitCode } = await conformance(await proxyTo(t.ft), "--filter=reads /health", "--json", folder);
  expect(output).toMatch(/1 of 1 passed\.\nCannot write the report to .*EISDIR/);
  expect(exitCode).toBe(1);
});
