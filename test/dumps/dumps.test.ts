// Each dump is what pg_dump wrote of a released schema, and is never edited. To add one, on a server:
// WRITE_DUMP=0.2 npx vitest run dumps

import { execFileSync } from "node:child_process";
import { readdirSync, writeFileSync } from "node:fs";
import { sql } from "drizzle-orm";
import { expect, inject, test } from "vitest";
import { copyDatabase } from "../../lib/db/copy-database.ts";
import { queryRows } from "../../lib/db/database.ts";
import { migrate } from "../../lib/db/migrate.ts";
import { migrationsOf } from "../../lib/instance/migrations.ts";
import { setUpFlametrench } from "../harness.ts";
import { readTables } from "../scene.ts";
import { fillWithEverything } from "./fill.ts";
import { expectWhole, restored } from "./open.ts";

const t = setUpFlametrench();
const fileOf = (name) => `${import.meta.dirname}/${name}`;
const tablesIn = (db) => readTables({ rows: (text) => queryRows(db, sql.raw(text)) });

if (process.env.WRITE_DUMP)
  test("writes a dump", async () => {
    const held = await fillWithEverything(t);
    expect(Object.entries(await readTables(t)).filter(([, rows]) => !rows)).toEqual([]);
    const dump = execFileSync("pg_dump", ["--schema=flametrench", "--no-owner", "--rows-per-insert=1000", t.url], {
      encoding: "utf8",
    });
    // Those lines are for psql alone.
    writeFileSync(
      fileOf(`${process.env.WRITE_DUMP}.sql`),
      dump.replace(/^(\\(un)?restrict |--).*\n/gm, "").replace(/\n{3,}/g, "\n\n"),
    );
    writeFileSync(fileOf(`${process.env.WRITE_DUMP}.json`), `${JSON.stringify(held, null, 2)}\n`);
  });

const versions = readdirSync(import.meta.dirname).flatMap((name) => /^(.+)\.sql$/.exec(name)?.[1] ?? []);

test.each(versions)("a backup of %s is restored, migrated and used", async (version) => {
  const { db } = await restored(fileOf(version), inject("database").serverUrl);
  await migrate(db, migrationsOf());
  await expectWhole(t, db, fileOf(version));
});

test("the embedded database is copied whole into an empty one, and never over data", async () => {
  const { db: source } = await restored(fileOf(versions.at(-1)), undefined);
  await migrate(source, migrationsOf());
  for (const db of [source, t.db])
    await db.execute(
      sql`create table public.notes (id serial primary key, parent int references public.notes, body jsonb)`,
    );
  for (const db of [source, t.db]) await db.execute(sql`create table public.migrations (id serial primary key)`);
  await source.execute(sql`insert into public.migrations default values`);
  await source.execute(sql`insert into public.notes (parent, body) values (2, 'null'), (1, null)`);

  expect(await copyDatabase(source, t.db)).toBeGreaterThan(80);
  const counts = async (db) => Object.values(await tablesIn(db)).map((rows) => JSON.parse(rows)?.length);
  expect(await counts(t.db)).toEqual(await counts(source));
  await t.rows("insert into public.migrations default values");
  await t.rows("insert into notes (parent) values (1)");
  expect([...(await t.rows("select id, body::text from notes order by id"))]).toEqual([
    { id: 1, body: "null" },
    { id: 2, body: null },
    { id: 3, body: null },
  ]);
  await expect(t.rows("insert into notes (parent) values (99)")).rejects.toThrow();
  await expect(t.rows("update flametrench.events set action = 'x'")).rejects.toThrow();
  await expect(copyDatabase(source, t.db)).rejects.toThrow("already has rows");
  await expectWhole(t, t.db, fileOf(versions.at(-1)));
});
