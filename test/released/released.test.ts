// The two promises to whoever runs a release: their data opens whole, and their programs still run.

import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join, resolve } from "node:path";
import { sql } from "drizzle-orm";
import { afterAll, beforeAll, describe, expect, inject, onTestFinished, test } from "vitest";
import { createClient } from "../../lib/clients/api/index.ts";
import { routes } from "../../lib/clients/api/routes.generated.ts";
import { queryRows } from "../../lib/db/database.ts";
import { migrate } from "../../lib/db/migrate.ts";
import { migrationsOf } from "../../lib/instance/migrations.ts";
import { findProgram } from "../../scripts/programs.mjs";
import { expectWhole, restored } from "../dumps/open.ts";
import { model, operator, origin, password, setUpFlametrench } from "../harness.ts";
import { readTables } from "../scene.ts";
import { createScratchDatabase } from "../scratch-database.ts";
import { buildRelease, run, startNode } from "./processes.ts";
import { releases } from "./releases.ts";

const t = setUpFlametrench();
const { serverUrl } = inject("database");
const node = (args, options) => run(process.execPath, args, options);

beforeAll(() => process.env.ALREADY_BUILT || node(["scripts/build-package.mjs"]));

describe.each(releases)("$version", ({ version, commit }) => {
  let release;
  beforeAll(async () => {
    release = await buildRelease(commit);
  });
  afterAll(() => rmSync(release, { recursive: true }));
  const releasedModule = (path) => import(/* @vite-ignore */ join(release, "dist/lib", path));

  describe("its data", () => {
    let dump;
    beforeAll(async () => {
      // Its own test fills every one of its tables, by its own code.
      const PATH = dirname(findProgram("initdb")) + delimiter + process.env.PATH;
      const env = { PATH, DATABASE_URL: serverUrl, WRITE_DUMP: "fresh" };
      await node(["node_modules/vitest/vitest.mjs", "run", "dumps", "-t", "writes a dump"], { cwd: release, env });
      dump = join(release, "test/dumps/fresh");
    });

    async function rowsIn(db) {
      const tables = await readTables({ rows: (text) => queryRows(db, sql.raw(text)) });
      return Object.fromEntries(Object.entries(tables).map(([name, rows]) => [name, JSON.parse(rows) ?? []]));
    }

    test.each([
      ["on a server", serverUrl],
      ["in the embedded database", undefined],
    ])("keeps every row through today's migrations, and every secret works, %s", async (_, url) => {
      const { db } = await restored(dump, url);
      const before = await rowsIn(db);
      await migrate(db, migrationsOf());
      const after = await rowsIn(db);
      for (const [table, rows] of Object.entries(before)) {
        expect(rows, table).not.toEqual([]);
        expect(after[table], table).toEqual(expect.arrayContaining(rows.map((row) => expect.objectContaining(row))));
      }
      await expectWhole(t, db, dump);
    });

    test("is served by one of its nodes while today's migrates, beside today's, and after a restart", async () => {
      const { db, url } = await restored(dump, serverUrl);
      const held = JSON.parse(readFileSync(`${dump}.json`, "utf8"));
      const config = join(release, "node.mjs");
      writeFileSync(
        config,
        `import { createFlametrench } from "./dist/lib/index.js";
        export const ft = createFlametrench({ model: ${JSON.stringify(model)}, mail: { async send() {} } });`,
      );
      const { createClient: createReleasedClient } = await releasedModule("client/index.js");
      async function startReleased() {
        const baseUrl = await startNode(config, { cwd: release, env: { DATABASE_URL: url } });
        return (token) => createReleasedClient({ baseUrl, token });
      }
      const released = await startReleased();
      // So that its prepared statements are older than the schema.
      await workTogether(released, released, "before");

      await migrate(db, migrationsOf());
      const ft = t.instance({ database: db });
      const today = (token) =>
        createClient({ baseUrl: origin, token, fetch: (url, init) => ft.handler(new Request(url, init)) });
      await workTogether(released, today, "old-then-new");
      await workTogether(today, released, "new-then-old");
      const restarted = await startReleased();
      await workTogether(restarted, restarted, "restarted");
      for (const token of [held.member.token, held.pat])
        expect((await restarted(token).getMe()).user.id).toBe(held.member.id);
    });
  });

  describe("its programs", () => {
    // Inside the checkout and with no package.json, so that "flametrench" means today's built package.
    const program = resolve(".scratch/released", version);
    beforeAll(() => {
      rmSync(program, { recursive: true, force: true });
      mkdirSync(program, { recursive: true });
      for (const path of [
        "app",
        "docs",
        "README.md",
        "flametrench.ts",
        "middleware.ts",
        "instrumentation.ts",
        "scripts/check-doc-samples.mjs",
      ])
        cpSync(join(release, path), join(program, path), { recursive: true });
      cpSync(join(release, "starter/tsconfig.template.json"), join(program, "tsconfig.json"));
    });

    /** Its example app's own `flametrench.ts`, on today's package. */
    async function startExample() {
      const { url, drop } = await createScratchDatabase(serverUrl);
      onTestFinished(drop);
      return startNode(join(program, "flametrench.ts"), { cwd: program, env: { DATABASE_URL: url } });
    }

    test("its example app, its manual's samples and an import of each of its names compile", async () => {
      writeFileSync(
        join(program, "names.ts"),
        importsOfAll(readFileSync(join(release, "docs/public-api.txt"), "utf8")),
      );
      const files = await node([resolve("node_modules/typescript/bin/tsc"), "--listFiles"], { cwd: program });
      expect(files).toContain(resolve("dist/lib/index.d.ts"));
      expect(await node(["scripts/check-doc-samples.mjs"], { cwd: program })).toMatch(/^[1-9]\d+ samples compile/);
    });

    test("its conformance runner passes every case against today's server", async () => {
      const env = { FLAMETRENCH_URL: `${await startExample()}/api/v1`, FLAMETRENCH_ADMIN_TOKEN: operator.token };
      await node(["dist/lib/cli/main.js", "conformance", "--json", "report.json"], { cwd: release, env });
      const { cases } = JSON.parse(readFileSync(join(release, "report.json"), "utf8"));
      expect(cases.filter(({ outcome }) => outcome !== "passed")).toEqual([]);
      expect(cases.length).toBeGreaterThan(300);
    });

    test("its typed client finds each of its routes, and works against today's server", async () => {
      for (const [name, [route]] of Object.entries((await releasedModule("client/routes.generated.js")).routes))
        expect(routes[name]?.[0], name).toBe(route);
      const [baseUrl, client] = [await startExample(), await releasedModule("client/index.js")];
      const released = (token) => client.createClient({ baseUrl, token });
      await workTogether(released, released, "client");
    });
  });
});

/** From a release's list of its public API, in which a heading names each entry. */
function importsOfAll(listing) {
  const sections = listing.split(/^# /m).slice(1);
  return sections
    .map((section, index) => {
      const [entry, ...lines] = section.trim().split("\n");
      const names = new Set(lines.flatMap((line) => /^\w+/.exec(line) ?? []));
      return `export type { ${[...names].map((name) => `${name} as ${name}${index}`).join(", ")} } from "${entry}";\n`;
    })
    .join("");
}

/** What is made or ended through `one` holds at once through `other`. Each gives a client for a token. */
async function workTogether(one, other, name) {
  const [ana, bo] = await Promise.all(
    ["ana", "bo"].map((who) => one().signUp({ email: `${who}-${name}@example.com`, password })),
  );
  const { token } = await other().signIn({ email: `ana-${name}@example.com`, password });
  const { org } = await one(token).createOrg({ name, slug: name });
  const orgId = org.id;
  const { id: memId } = await one(token).addMember({ orgId, usrId: bo.user.id, role: "member" });
  const expiresAt = new Date(Date.now() + 3_600_000).toISOString();
  const invitation = await one(token).createInvitation({
    orgId,
    identifier: "cy@example.com",
    role: "guest",
    expiresAt,
  });
  expect(await other(token).revokeInvitation({ invId: invitation.id })).toMatchObject({ status: "revoked" });

  const project = { objectType: "proj", objectId: name };
  await one(operator.token).createTuple({ subjectType: "org", subjectId: orgId, relation: "parent_org", ...project });
  const mayView = () =>
    other(bo.token).check({ subjectType: "usr", subjectId: bo.user.id, relation: "view", ...project });
  expect(await mayView()).toBe(true);
  const share = await one(token).createShare({ ...project, relation: "viewer", expiresInSeconds: 600 });
  expect(await other(operator.token).verifyShareToken({ token: share.token })).toMatchObject(project);

  const first = await other(token).listMembers({ orgId, limit: 1 });
  const second = await one(token).listMembers({ orgId, cursor: first.page.nextCursor });
  expect([...first.data, ...second.data].map(({ usrId }) => usrId)).toEqual([ana.user.id, bo.user.id]);
  await one(token).adminRemove({ orgId, memId });
  expect(await mayView()).toBe(false);
  await expect(other(bo.token).getOrg({ orgId })).rejects.toMatchObject({ code: "not_found", status: 404 });
  const { data: events } = await other(token).listEvents({ orgId });
  expect(events.map(({ action }) => action)).toEqual(
    expect.arrayContaining(["tenancy.org.create", "tenancy.member.add"]),
  );

  const pat = await one(token).createPat({ usrId: ana.user.id, name: "CI", scope: [] });
  expect((await other(pat.token).getMe()).user.id).toBe(ana.user.id);
  await one(operator.token).suspendUser({ usrId: ana.user.id });
  for (const ended of [token, pat.token]) await expect(other(ended).getMe()).rejects.toMatchObject({ status: 401 });
}
