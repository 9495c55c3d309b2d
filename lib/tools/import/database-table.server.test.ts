import { expect, onTestFinished, test } from "vitest";
import { setUpFlametrench } from "../../../test/harness.ts";
import { fileWith, importedPeople, runImport } from "../../../test/importing.ts";
import { createScratchDatabase } from "../../../test/scratch-database.ts";
import { openServer } from "../../db/server.ts";

const t = setUpFlametrench();
const run = (map, options) => runImport(t, [], { map: fileWith(JSON.stringify(map)), ...options });

test("a view in another database is imported", async () => {
  const other = await createScratchDatabase(t.url);
  const { db, close } = openServer(other.url);
  onTestFinished(() => close().then(other.drop));
  await db.execute(`create view "User" as select 1 as id, 'far@example.com' as "eMail"`);
  const map = { users: { table: "public.User", id: "id", email: "eMail" } };
  await run(map, { sourceDatabase: other.url });
  expect(await importedPeople(t)).toEqual(["active | far@example.com"]);
  const missing = Object.assign(new URL(other.url), { pathname: "/no_such_database" }).href;
  await expect(run(map, { sourceDatabase: missing })).rejects.toThrow(
    /--source-database.*"no_such_database" does not exist/,
  );
});
