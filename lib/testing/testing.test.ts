import { sql } from "drizzle-orm";
import { integer, pgTable } from "drizzle-orm/pg-core";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { model } from "../../test/harness.ts";
import { forRequest } from "../index.ts";
import { userId } from "../schema/index.ts";
import { assertPermissions, createPersonas, createTestInstance, signInAs } from "./index.ts";

vi.stubEnv("SMTP_URL", "smtp://127.0.0.1:1");
const docs = pgTable("docs", { id: integer().primaryKey(), readerId: userId() });
const tables = { doc: { id: docs.id, relations: { viewer: docs.readerId } } };
const ft = createTestInstance({ model, tables, casing: "snake_case" });
beforeAll(async () => {
  await (await ft.database()).execute(sql`create table docs (id int primary key, reader_id uuid)`);
});
afterAll(() => ft.close());

test("personas are signed in and hold their roles, and mail stays in the instance", async () => {
  const { people, orgs } = await createPersonas(ft, { bo: { acme: "member" }, ana: { acme: "owner" }, eve: {} });
  const can = (name, relation) =>
    forRequest(ft, new Request("http://localhost", people[name])).check(relation, "org", orgs.acme.id);
  expect([
    await can("ana", "manage"),
    await can("bo", "manage"),
    await can("bo", "view"),
    await can("eve", "view"),
  ]).toEqual([true, false, true, false]);

  const expiresAt = new Date(Date.now() + 60_000);
  await ft.tenancy.createInvitation({
    orgId: orgs.acme.id,
    identifier: people.eve.email,
    role: "guest",
    invitedBy: people.ana.id,
    expiresAt,
  });
  expect(ft.mails.map(({ to }) => to)).toEqual([people.eve.email]);
  await expect(createPersonas(ft, { bo: { acme: "member" } })).rejects.toThrow("acme needs an owner");
});

test("assertions pass for a right model and leave nothing behind", async () => {
  const given = ["org:acme parent_org proj:1", "usr:ana admin org:acme"];
  await assertPermissions(ft, { given, allowed: ["usr:ana edit proj:1"], denied: ["usr:bo view proj:1"] });
  await assertPermissions(ft, { denied: ["usr:ana edit proj:1"] });
});

test("a failed assertion names every wrong answer with its path, and a misspelt relation", async () => {
  const { message } = await assertPermissions(ft, {
    given: ["usr:ana editor proj:1"],
    allowed: ["usr:bo view proj:1"],
    denied: ["usr:ana view proj:1", "usr:bo veiw proj:1"],
  }).catch((error) => error);
  expect(message).toContain("the model has no veiw on proj");
  expect(message).toContain("usr:bo view proj:1 should be allowed");
  expect(message).toMatch(/usr:ana view proj:1 should be denied.*\n +usr:ana editor proj:1/);
});

test("rows count and are rolled back, and a failure names their table and column", async () => {
  const { id } = await ft.identity.createUser({});
  const rows = (tx) => tx.insert(docs).values({ id: 1, readerId: id });
  const views = [`usr:${id} view doc:1`];
  await assertPermissions(ft, { rows, given: ["usr:bo viewer doc:1"], allowed: [...views, "usr:bo view doc:1"] });
  await assertPermissions(ft, { denied: views });
  await expect(assertPermissions(ft, { rows, denied: views })).rejects.toThrow("viewer doc:1 (from docs.reader_id)");
});

test("none of it runs in production", async () => {
  vi.stubEnv("NODE_ENV", "production");
  const uses = [
    async () => createTestInstance(),
    () => createPersonas(ft, {}),
    () => signInAs({}, "Ana"),
    () => assertPermissions(ft, {}),
  ];
  for (const use of uses) await expect(use()).rejects.toThrow("NODE_ENV is production");
  vi.unstubAllEnvs();
});
