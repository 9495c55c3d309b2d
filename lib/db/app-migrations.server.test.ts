import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { beforeEach, expect, onTestFinished, test } from "vitest";
import { setUpFlametrench } from "../../test/harness.ts";
import { runOnServer } from "../../test/scratch-database.ts";
import { migrationsOf } from "../instance/migrations.ts";
import { migrate, migrationScript } from "./migrate.ts";

const t = setUpFlametrench();
beforeEach(async () => {
  await t.rows("drop schema if exists drizzle, shop cascade");
  await t.rows("create schema shop");
});

/** Each migration is its time and its SQL. */
function folderOf(...migrations) {
  const folder = mkdtempSync(join(tmpdir(), "flametrench-migrations-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  mkdirSync(join(folder, "meta"));
  for (const [when, text] of migrations) writeFileSync(join(folder, `${when}.sql`), text);
  const entries = migrations.map(([when]) => ({ when, tag: String(when), breakpoints: true }));
  writeFileSync(join(folder, "meta/_journal.json"), JSON.stringify({ entries }));
  return migrationsOf({ appMigrations: folder });
}
const table = (when) => [when, `create table shop.made_${when} ()`];
const tables = async () =>
  (await t.rows("select tablename from pg_tables where schemaname = 'shop' order by 1")).map((row) => row.tablename);
const ways = [
  ["migrate", (folder) => migrate(t.db, folder)],
  ["the script", (folder) => runOnServer(t.url, migrationScript(folder))],
];

test.each(ways)("%s applies a merged migration with an older time, once", async (_way, apply) => {
  await apply(folderOf(table(1), table(3)));
  for (const _ of ["first", "second"]) await apply(folderOf(table(1), table(3), table(2)));
  expect(await tables()).toEqual(["made_1", "made_2", "made_3"]);
});

test("a migration from before every recorded one is refused by name", async () => {
  await migrate(t.db, folderOf(table(2)));
  await expect(migrate(t.db, folderOf(table(1), table(2)))).rejects.toThrow("lacks the first migration, of time 1");
});

test.each(ways)("%s lets a migration use the enum value that the one before it added", async (_way, apply) => {
  const first = [1, "create type shop.size as enum ('small')"];
  await apply(folderOf(first));
  await apply(
    folderOf(
      first,
      [2, "alter type shop.size add value 'large'"],
      [3, "create table shop.cups (size shop.size default 'large')"],
    ),
  );
  expect(await tables()).toEqual(["cups"]);
});

test("a migration that fails undoes those that ran with it", async () => {
  await expect(migrate(t.db, folderOf(table(1), [2, "select 1 / 0"]))).rejects.toThrow();
  expect(await tables()).toEqual([]);
});
