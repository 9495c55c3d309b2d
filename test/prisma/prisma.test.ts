// Prisma's tools weigh more than all our other dependencies, so this test installs them for itself.
import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { setUpClientTests } from "../any-client.ts";

const folder = mkdtempSync(join(tmpdir(), "flametrench-prisma-"));
const load = createRequire(join(folder, "package.json"));
beforeAll(() => {
  cpSync("test/prisma", folder, { recursive: true });
  // Generating needs no engine, and would otherwise download one.
  const env = { ...process.env, PRISMA_SCHEMA_ENGINE_BINARY: process.execPath, CHECKPOINT_DISABLE: "1" };
  execFileSync("npm", ["ci", "--ignore-scripts", "--no-audit", "--loglevel=error"], { cwd: folder, env });
  execFileSync(process.execPath, ["node_modules/prisma/build/index.js", "generate"], { cwd: folder, env });
});
afterAll(() => rmSync(folder, { recursive: true }));

function connect(connectionString) {
  const prisma = new (load("@prisma/client").PrismaClient)({
    adapter: new (load("@prisma/adapter-pg").PrismaPg)({ connectionString }),
  });
  onTestFinished(() => prisma.$disconnect());
  return prisma;
}

const { t, scene } = setUpClientTests({
  Prisma(url) {
    const [prisma, { Prisma }] = [connect(url), load("@prisma/client")];
    return {
      whole: prisma,
      transaction: (work) => prisma.$transaction(work, { timeout: 50_000 }),
      query: (tx, text) => tx.$queryRawUnsafe(text),
      filtered: (tx, from, { template }) =>
        tx.$queryRaw`select id from ${Prisma.raw(from)} where ${Prisma.sql(...template)} and id < ${50} order by id`,
    };
  },
});

test("Prisma's own queries keep to the policies", async () => {
  const { member, outsider } = scene();
  const prisma = connect(t.url);
  const asUser = (who, work) => prisma.$transaction((tx) => t.ft.within(tx).asUser(who.id, work));
  expect(await asUser(member, (tx) => tx.doc.findMany({ select: { id: true } }))).toEqual([{ id: 1 }]);
  const mine = { data: { authorId: outsider.id.slice(4), title: "Mine" } };
  expect(await asUser(outsider, (tx) => tx.doc.create(mine))).toMatchObject({ title: "Mine" });
  await expect(asUser(member, (tx) => tx.doc.create(mine))).rejects.toMatchObject({ code: "forbidden" });
});
