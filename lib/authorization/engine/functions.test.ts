import { readdirSync, readFileSync } from "node:fs";
import { expect, onTestFinished, test, vi } from "vitest";
import { folders, readSources } from "../../../scripts/generate-engine.ts";
import { model, setUpFlametrench } from "../../../test/harness.ts";
import { key, keys } from "../../../test/tuples.ts";
import { countPendingMigrations, migrate } from "../../db/migrate.ts";
import { versionedFunctions } from "../../db/versioned-functions.ts";
import { migrationsOf } from "../../instance/migrations.ts";
import { sources as policySources } from "../policies/sources.generated.ts";
import { engineFunctions } from "./functions.ts";
import { rowFunctions } from "./row-functions.ts";
import { sources } from "./sources.generated.ts";

const t = setUpFlametrench();
const engine = engineFunctions().names;
const pending = { code: "invalid_setup", message: expect.stringContaining("migrations pending") };
const inProduction = () => t.instance({ logger: { warn() {}, error() {} } }, { production: true });

/** Ana is in a group six levels down, which only the walk finds. */
async function nestedGrant() {
  const nesting = [1, 2, 3, 4, 5].map((n) => `grp:${n}#member member grp:${n + 1}`);
  await t.ft.authorization.createTuples(
    keys(["usr:ana member grp:1", ...nesting, "grp:6#member viewer doc:1"].join("\n")),
  );
  return key("usr:ana view doc:1");
}

test("the bundled functions are those in the .sql files", () => {
  expect([sources, policySources], "Run: npm run generate").toEqual(folders.map((folder) => readSources(folder)));
});

test("no source calls the copy of a function that a migration froze", () => {
  const plainCall = new RegExp(`flametrench\\.(evaluate|${Object.keys(sources).join("|")})\\(`);
  const files = readdirSync("lib", { recursive: true }).filter((file) => /(?<!\.test|\.generated)\.ts$/.test(file));
  expect(files.filter((file) => plainCall.test(readFileSync(`lib/${file}`, "utf8")))).toEqual([]);
  expect(versionedFunctions(sources).steps.filter(({ statements }) => plainCall.test(statements[0]))).toEqual([]);
});

test("two versions of the engine serve one database at once, and the older can start again", async () => {
  const asked = await nestedGrant();
  const older = inProduction();
  expect(await older.authorization.check(asked)).toBe(true);

  // A build whose walk gives up sooner, so that each answer shows whose function gave it.
  const evaluate_all = sources.evaluate_all.replace("integer := 25", "integer := 3");
  vi.resetModules();
  vi.doMock("./sources.generated.ts", () => ({ sources: { ...sources, evaluate_all } }));
  const { fromSettings } = await import("../../instance/create-flametrench.ts");
  const { readSettings } = await import("../../instance/options.ts");
  const newer = fromSettings({ ...readSettings({ database: t.db, model, secret: "s".repeat(32) }), production: true });
  onTestFinished(() => newer.close());

  await expect(newer.authorization.check(asked)).rejects.toMatchObject(pending);
  await Promise.all([newer.migrate(), newer.migrate()]);
  await expect(newer.authorization.check(asked)).rejects.toMatchObject({ code: "evaluation_limit_exceeded" });
  expect(await older.authorization.check(asked)).toBe(true);

  expect(await migrate(t.db, migrationsOf())).toBe(0);
  expect(await inProduction().authorization.check(asked)).toBe(true);
  await expect(newer.authorization.check(asked)).rejects.toMatchObject({ code: "evaluation_limit_exceeded" });
});

test("functions that were dropped are one pending migration, and migrate brings them back", async () => {
  const asked = await nestedGrant();
  await t.rows(`drop function ${Object.values(engine)}`);
  expect(await countPendingMigrations(t.db, migrationsOf())).toBe(1);
  const ft = inProduction();
  await expect(ft.authorization.check(asked)).rejects.toMatchObject(pending);
  await ft.migrate();
  expect(await ft.authorization.check(asked)).toBe(true);
});

test("a function that was installed in the host's transaction is installed again after its rollback", async () => {
  const asked = await nestedGrant();
  await t.rows(`drop function ${engine.settle}, ${engine.evaluate_all}`);
  const ft = t.instance();
  for (const _ of ["first", "second"]) {
    const undone = t.db.transaction(async (tx) => {
      throw new Error(`allowed: ${await ft.within(tx).authorization.check(asked)}`);
    });
    await expect(undone).rejects.toThrow("allowed: true");
    expect(await countPendingMigrations(t.db, migrationsOf())).toBe(1);
  }
  expect(await ft.authorization.check(asked)).toBe(true);
});

test("an edit renames a function and those that lead to it, and no other", () => {
  const { names } = versionedFunctions({
    ...sources,
    ...rowFunctions(new Map()),
    settle: `-- Edited.\n${sources.settle}`,
  });
  const renamed = Object.keys(names).filter((name) => names[name] !== engine[name]);
  expect(renamed.sort()).toEqual(["evaluate_all", "evaluate_undecided", "settle"]);
});

test.each([
  ["replaces a function", { a: "CREATE OR REPLACE FUNCTION flametrench.a()" }, 'must have "CREATE FUNCTION'],
  ["has another name", { a: "CREATE FUNCTION flametrench.b()" }, 'must have "CREATE FUNCTION flametrench.a("'],
  [
    "calls its own caller",
    { a: "CREATE FUNCTION flametrench.a() flametrench.b()", b: "CREATE FUNCTION flametrench.b() flametrench.a()" },
    "call each other: a, b, a",
  ],
])("a source that %s is refused", (_, given, message) => {
  expect(() => versionedFunctions(given)).toThrow(message);
});
