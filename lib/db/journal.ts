import { sql } from "drizzle-orm";
import type { MigrationMeta } from "drizzle-orm/migrator";
import { FlametrenchError } from "../errors/flametrench-error.ts";
import { queryRows } from "./database.ts";
import type { MigrationSet } from "./migrate.ts";

/** Migrations that `drizzle-kit` wrote, each applied once and recorded in this table. */
export function journal(schema: string, tableName: string, migrations: MigrationMeta[]): MigrationSet {
  const table = `"${schema}"."${tableName}"`;
  const findTable = `select 1 from pg_tables where schemaname = '${schema}' and tablename = '${tableName}'`;
  const creating = [
    // Not `if not exists`, which demands the right to create schemas even of a role that was given this one.
    `do $$ begin if to_regnamespace('${schema}') is null then create schema "${schema}"; end if; end $$`,
    `create table if not exists ${table} (id serial primary key, hash text not null, created_at bigint)`,
  ];
  const applying = (migration: MigrationMeta): string[] => [
    ...migration.sql,
    `insert into ${table} (hash, created_at) values ('${migration.hash}', ${migration.folderMillis})`,
  ];
  return {
    steps: [
      { statements: creating, unless: `exists (${findTable})` },
      ...migrations.map((migration) => ({
        statements: applying(migration),
        unless: `exists (select from ${table} where created_at = ${migration.folderMillis})`,
      })),
    ],
    // A migration is known by its time. One that a merge brought in is pending, though newer ones were applied.
    async findPending(db) {
      const [first, ...later] = migrations;
      if (!first) return [];
      if ((await queryRows(db, sql.raw(findTable))).length === 0)
        return [[...creating, ...applying(first)], ...later.map(applying)];
      const rows = await queryRows<{ time: string }>(db, sql.raw(`select created_at as time from ${table}`));
      const times = new Set(rows.map(({ time }) => Number(time)));
      // With no record of the folder's beginning, nothing tells a merged migration from one that was run by hand.
      if (!times.has(first.folderMillis) && Math.max(...times) > first.folderMillis)
        throw new FlametrenchError(
          "invalid_setup",
          `${table} lacks the first migration, of time ${first.folderMillis}, and has later ones. If it has been ` +
            "applied, add a row with that created_at. If not, move it to the end of meta/_journal.json.",
        );
      return migrations.filter(({ folderMillis }) => !times.has(folderMillis)).map(applying);
    },
  };
}
