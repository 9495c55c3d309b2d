import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { readMigrationFiles } from "drizzle-orm/migrator";
import { expect, test } from "vitest";
import { builtIn } from "../instance/built-in.ts";
import { ownMigrations } from "./migrations.generated.ts";
import * as schema from "./schema.ts";

const { generateDrizzleJson } = createRequire(import.meta.url)("drizzle-kit/api");
const remedy = "Run: npm run db:generate";

test("the bundled migrations are those in drizzle/", () => {
  expect(ownMigrations, remedy).toEqual(readMigrationFiles({ migrationsFolder: "drizzle" }));
});

test("the newest migration leaves the database as the schema describes it", () => {
  const newest = readdirSync("drizzle/meta")
    .filter((file) => file.endsWith("_snapshot.json"))
    .sort()
    .at(-1);
  const { tables, sequences, views } = JSON.parse(readFileSync(`drizzle/meta/${newest}`, "utf8"));
  const described = JSON.parse(
    JSON.stringify(generateDrizzleJson(Object.assign({ ...schema }, ...builtIn.map(({ tables }) => tables)))),
  );
  expect({ tables, sequences, views }, remedy).toEqual({
    tables: described.tables,
    sequences: described.sequences,
    views: described.views,
  });
});
