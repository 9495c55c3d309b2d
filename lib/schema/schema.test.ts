import { execFile } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { promisify } from "node:util";
import { and, eq, inArray, sql } from "drizzle-orm";
import { alias, getViewConfig } from "drizzle-orm/pg-core";
import { afterEach, expect, test } from "vitest";
import { password, setUpFlametrench } from "../../test/harness.ts";
import * as hostSchema from "../../test/host-schema.ts";
import * as stored from "../db/schema.ts";
import { memberships, orgs, people, users } from "./index.ts";

const { pushSchema } = createRequire(import.meta.url)("drizzle-kit/api");
const { notes } = hostSchema;
const t = setUpFlametrench();
afterEach(() => t.rows("drop table if exists public.notes"));

const hostStatements = [
  expect.stringMatching(/^CREATE TABLE "notes" .*"org_id" uuid,\s+"author" uuid/s),
  expect.stringMatching(/^ALTER TABLE "notes" .*\("org_id"\) REFERENCES "flametrench"."orgs"\("id"\)/),
  expect.stringMatching(/^ALTER TABLE "notes" .*\("author"\) REFERENCES "flametrench"."users"\("id"\)/),
];

async function push(schema) {
  const db = { execute: async (query) => ({ rows: await t.rows(query.queryChunks[0].value[0]) }) };
  const { statementsToExecute, apply } = await pushSchema(schema, db);
  await apply();
  return statementsToExecute;
}

test("drizzle-kit generate writes the foreign keys and nothing of ours, even if the host exports ours", async () => {
  mkdirSync(".scratch", { recursive: true });
  const out = mkdtempSync(".scratch/generate-");
  try {
    const flags = ["--dialect=postgresql", "--schema=test/host-schema.ts", `--out=${out}`, "--name=host"];
    await promisify(execFile)(process.execPath, ["node_modules/drizzle-kit/bin.cjs", "generate", ...flags]);
    expect(readFileSync(`${out}/0000_host.sql`, "utf8").split(/--> statement-breakpoint\s*/)).toEqual(hostStatements);
  } finally {
    rmSync(out, { recursive: true });
  }
});

test("drizzle-kit push writes the foreign keys once, and never changes or drops anything of ours", async () => {
  expect(await push(hostSchema)).toEqual(hostStatements);
  expect(await push(hostSchema)).toEqual([]);
  expect(await push({ notes })).toEqual([]);
  expect(await push({})).toEqual(['DROP TABLE "notes" CASCADE;']);
});

test("a host's rows join to ours, and outlive the erasure of their author with no name or address", async () => {
  await push(hostSchema);
  const ana = await t.signUp("ana");
  await t.ft.identity.updateUser({ usrId: ana.id, displayName: "Ana" });
  const { org } = await t.ok(ana, "POST /orgs", { name: "Acme" });
  await t.db.insert(notes).values({ text: "Hello", orgId: org.id, author: ana.id });
  const author = alias(people, "author");
  const read = () =>
    t.db
      .select({
        id: notes.author,
        name: author.displayName,
        email: author.email,
        status: users.status,
        org: orgs.name,
        role: memberships.role,
      })
      .from(notes)
      .innerJoin(author, eq(author.id, notes.author))
      .innerJoin(users, eq(users.id, notes.author))
      .innerJoin(orgs, eq(orgs.id, notes.orgId))
      .leftJoin(memberships, and(eq(memberships.usrId, users.id), eq(memberships.status, "active")))
      .where(inArray(notes.orgId, [org.id]));
  expect(await read()).toEqual([
    { id: ana.id, name: "Ana", email: ana.email, status: "active", org: "Acme", role: "owner" },
  ]);
  expect(await t.db.select().from(memberships)).toMatchObject([
    { usrId: ana.id, orgId: org.id, createdAt: expect.any(Date) },
  ]);

  await t.ft.tenancy.revokeOrg({ orgId: org.id });
  await t.ft.identity.eraseUser({ usrId: ana.id });
  expect(await read()).toEqual([{ id: ana.id, name: null, email: null, status: "revoked", org: "Acme", role: null }]);
});

test("people shows a verified address first, and never a handle", async () => {
  const [bo, { id: usrId }] = [await t.signUp("bo"), await t.ft.identity.createUser({})];
  await t.ft.identity.createCredential({ usrId, type: "password", identifier: "@cy@social.example", password });
  await t.ft.identity.createCredential({ usrId: bo.id, type: "password", identifier: "bö@bücher.example", password });
  expect(await t.db.select().from(people).orderBy(people.id)).toEqual([
    { id: bo.id, displayName: null, email: "bö@bücher.example" },
    { id: usrId, displayName: null, email: null },
  ]);
});

test("each column that we promise is stored as it is declared", () => {
  const shape = (column) => [column.name, column.getSQLType(), column.notNull, column.enumValues];
  for (const view of [users, orgs, memberships, people]) {
    const { name, selectedFields } = getViewConfig(view);
    for (const [field, column] of Object.entries(selectedFields))
      expect(shape(column)).toEqual(shape({ ...stored }[name][field]));
  }
});

test("a malformed id is refused with the column's name and the form that it takes, and null is not", async () => {
  const uuid = "0190f2a8-1b3c-7abc-8123-456789abcdef";
  for (const orgId of [uuid, `usr_${uuid.replaceAll("-", "")}`, "org_1", "", 7]) {
    await expect(async () => t.db.insert(notes).values({ orgId })).rejects.toMatchObject({
      code: "invalid_format.id",
      message: expect.stringMatching(/^The column org_id takes an id such as org_/),
    });
  }
  const byId = t.db
    .select()
    .from(users)
    .where(eq(users.id, sql.placeholder("id")))
    .prepare("");
  expect(await byId.execute({ id: null })).toEqual([]);
});
