import { entityKind, sql } from "drizzle-orm";
import { withReplicas } from "drizzle-orm/pg-core";
import { drizzle as drizzleOnNothing } from "drizzle-orm/pg-proxy";
import { drizzle } from "drizzle-orm/postgres-js";
import pg from "pg";
import postgres from "postgres";
import { v7 as uuid } from "uuid";
import { expect, inject, onTestFinished, test } from "vitest";
import { operator, password, setUpFlametrench } from "../../test/harness.ts";
import { codeOf, hostDrivers } from "../../test/host-drivers.ts";
import { day, setScene } from "../../test/scene.ts";
import { asRole, createScratchDatabase, createScratchRole, runOnServer } from "../../test/scratch-database.ts";
import { openUnusualInstance, unusualLocale } from "../../test/unusual-database.ts";
import { runtimeOf } from "../instance/create-flametrench.ts";
import { transaction } from "../platform/context/transaction.ts";
import { queryRows } from "./database.ts";
import { ownMigrations } from "./migrations.generated.ts";

const t = setUpFlametrench({ logger: { warn() {}, error() {} } });
const withSettings = (connection) => t.instance({ database: hostDrivers["postgres 4"](t.url, { connection }) });

async function newDatabase(options) {
  const { url, drop } = await createScratchDatabase(inject("database").serverUrl, "template0", options);
  const ft = t.instance({ database: url });
  onTestFinished(() => ft.close().then(drop));
  return { ft, url };
}

test("the primary decides, however far a replica is behind", async () => {
  const replica = await newDatabase();
  await replica.ft.migrate();
  const database = withReplicas(hostDrivers.pg(t.url), [hostDrivers.pg(replica.url)]);
  const ft = t.instance({ database });
  const { id } = await ft.identity.createUser();
  expect(await ft.identity.getUser({ usrId: id })).toMatchObject({ id });
  expect(await ft.database()).toBe(database);
});

test("the host's query cache holds nothing of ours", async () => {
  const { db, close } = openUnusualInstance(t.url, {});
  onTestFinished(close);
  const ft = t.instance({ database: db.$primary });
  const { id } = await t.ft.identity.createUser();
  await ft.identity.getUser({ usrId: id });
  await t.ft.identity.suspendUser({ usrId: id });
  expect(await ft.identity.getUser({ usrId: id })).toMatchObject({ id, status: "suspended" });
});

test.each(["postgres 4", "postgres 3"])("a transform on %s changes no key", async (driver) => {
  const ft = t.instance({ database: hostDrivers[driver](t.url, { transform: postgres.camel }) });
  await ft.authorization.createTuple({
    subjectType: "usr",
    subjectId: "ana",
    relation: "viewer",
    objectType: "doc",
    objectId: "1",
  });
  const { data } = await t.ok(operator, "GET /events", undefined, { ft });
  expect(data).toMatchObject([{ metadata: { object_id: "1" } }]);
  const { db } = await runtimeOf(ft).context();
  expect([...(await queryRows(db, sql`select 1 as object_id`))]).toEqual([{ object_id: 1 }]);
});

test("the parsers that a host sets on pg change no value", async () => {
  const { BOOL } = pg.types.builtins;
  const usual = pg.types.getTypeParser(BOOL);
  pg.types.setTypeParser(BOOL, String);
  onTestFinished(() => pg.types.setTypeParser(BOOL, usual));
  const { db } = await runtimeOf(t.instance({ database: hostDrivers.pg(t.url) })).context();
  const query = sql`select false as no, array['a"b', 'c\\d', 'NULL', null, ''] as words`;
  expect(await queryRows(db, query)).toEqual([{ no: false, words: ['a"b', "c\\d", "NULL", null, ""] }]);
});

test("the host's logger sees our statements, and no hash", async () => {
  const lines = [];
  const logger = { logQuery: (text, values) => lines.push(`${text} ${values}`) };
  const ft = t.instance({ database: drizzle({ client: hostDrivers["postgres 4"](t.url).$client, logger }) });
  await t.ok(null, "POST /auth/sign-up", { email: "ana@example.com", password }, { ft });
  expect(lines.join()).toContain('insert into "flametrench"."credentials"');
  expect(lines.join()).not.toContain("$argon2");
});

test("a driver without transactions is refused by name", async () => {
  const ft = t.instance({ database: drizzleOnNothing(async () => ({ rows: [] })) });
  await expect(ft.identity.createUser()).rejects.toMatchObject({
    code: "invalid_setup",
    message: expect.stringContaining("pg-proxy has no transactions"),
  });
});

test.each([
  { DateStyle: "SQL,DMY" },
  { DateStyle: "German", TimeZone: "Asia/Kolkata" },
  { DateStyle: "Postgres,MDY", TimeZone: "Asia/Shanghai" },
  { TimeZone: "Africa/Monrovia" },
])("dates are right under %o", async (settings) => {
  const s = await setScene(t);
  const ft = withSettings(settings);
  const { id, path, link } = await s.invite({ identifier: s.outsider.email });
  for (const time of ["2021-03-04T05:06:07.089Z", "1970-01-01T00:00:00.000Z"]) {
    await t.rows(`update flametrench.invitations set expires_at = '${time}'`);
    expect(await ft.tenancy.getInvitation({ invId: id })).toMatchObject({ expiresAt: new Date(time) });
    expect(await t.outcome(s.outsider, `POST ${path}/accept`, link, { ft })).toBe("409 conflict.invitation_expired");
  }
});

test("a date that cannot be read grants nothing", async () => {
  const s = await setScene(t);
  const { path, link } = await s.invite({ identifier: s.outsider.email, expires_at: t.inSeconds(day) });
  await t.rows("update flametrench.invitations set expires_at = '-infinity'");
  expect(await t.outcome(s.outsider, `POST ${path}/accept`, link)).toBe("500 internal_error");
  expect(await t.rows("select from flametrench.memberships")).toHaveLength(4);
});

test("our transactions are read committed, writable and durable, whatever the defaults", async () => {
  const ft = withSettings({
    default_transaction_isolation: "serializable",
    default_transaction_read_only: "on",
    synchronous_commit: "off",
  });
  const query = sql`select current_setting('transaction_isolation') as isolation, current_setting('synchronous_commit') as durable`;
  expect(await transaction(await runtimeOf(ft).context(), ({ db }) => queryRows(db, query))).toEqual([
    { isolation: "read committed", durable: "on" },
  ]);
  expect(await codeOf(ft.identity.createUser())).toBe("ok");
});

test.each([
  ["C", "encoding 'UTF8' locale 'C'"],
  ["Turkish", unusualLocale],
])("letter case is ignored in the same way under the locale %s", async (_name, options) => {
  const { ft } = await newDatabase(options);
  const names = ["Élodie", "IRIS", "Οδυσσεύς", "Дмитрий", "İpek"];
  const users = await Promise.all(names.map((displayName) => ft.identity.createUser({ displayName })));
  for (const [index, query] of ["élodie", "iris", "ΟΔΥΣΣΕΎΣ", "дмит", "ipek"].entries()) {
    const { data } = await t.ok(operator, "POST /users/search", { query }, { ft });
    expect(data, query).toMatchObject([{ user: { display_name: names[index] } }]);
  }

  const { org } = await ft.tenancy.createOrg({ creator: users[0].id });
  const create = (name) => t.outcome(operator, `POST /orgs/${org.id}/groups`, { name }, { ft });
  expect([await create("ÉQUIPE"), await create("équipe")]).toEqual(["201", expect.stringMatching(/^409/)]);
});

test("groups that only the locale told apart survive the upgrade, and earlier names are found", async () => {
  const { ft, url } = await newDatabase("encoding 'UTF8' locale 'C'");
  const released = ownMigrations.slice(0, 11);
  const [usr, org] = [`'${uuid()}'`, `'${uuid()}'`];
  const statements = [
    "create schema flametrench",
    "create table flametrench.migrations (id serial primary key, hash text not null, created_at bigint)",
    ...released.flatMap((each) => [
      ...each.sql,
      `insert into flametrench.migrations (hash, created_at) values ('', ${each.folderMillis})`,
    ]),
    `insert into flametrench.users (id, display_name, status, created_at, updated_at) values (${usr}, 'Élodie', 'active', now(), now())`,
    `insert into flametrench.orgs (id, status, created_at, updated_at) values (${org}, 'active', now(), now())`,
    ...["Équipe", "équipe"].map(
      (name) => `insert into flametrench.groups (id, org_id, name, created_at)
        values ('${uuid()}', ${org}, '${name}', now())`,
    ),
  ];
  await runOnServer(url, statements.join(";\n"));

  const groups = `/orgs/org_${org.replace(/['-]/g, "")}/groups`;
  expect((await t.ok(operator, `GET ${groups}`, undefined, { ft })).data).toHaveLength(2);
  expect(await t.outcome(operator, `POST ${groups}`, { name: "ÉQUIPE" }, { ft })).toMatch(/^409/);
  expect((await t.ok(operator, "POST /users/search", { query: "élo" }, { ft })).data).toHaveLength(1);
});

test("text that the database's encoding cannot hold is refused by name", async () => {
  const { ft } = await newDatabase("encoding 'LATIN1' locale 'C'");
  expect(await ft.identity.createUser({ displayName: "Élodie" })).toMatchObject({ displayName: "Élodie" });
  await expect(ft.identity.createUser({ displayName: "Дмитрий" })).rejects.toThrow("encoding cannot hold");
});

test("a role that was given the schema and nothing else can migrate", async () => {
  const role = await createScratchRole(inject("database").serverUrl);
  onTestFinished(role.drop);
  const { url } = await newDatabase();
  await runOnServer(url, `create schema flametrench authorization ${role.name}`);
  const ft = t.instance({ database: asRole(url, role.name) });
  expect(await codeOf(ft.identity.createUser().finally(ft.close))).toBe("ok");
});

test("a driver that we do not know works through Drizzle, with its dates right", async () => {
  const db = hostDrivers["postgres 4"](t.url, { connection: { DateStyle: "SQL,DMY" } });
  Object.assign(db.session, { constructor: { [entityKind]: "FutureSession" } });
  const ft = t.instance({ database: db });
  const user = await ft.identity.createUser();
  expect(await t.ft.identity.getUser({ usrId: user.id })).toEqual(user);
  expect(await ft.identity.getUser({ usrId: user.id })).toEqual(user);
  const asked = { subjectType: "usr", subjectId: user.id, relation: "viewer", objectType: "doc", objectId: "1" };
  await ft.authorization.createTuple(asked);
  expect(await ft.authorization.check(asked)).toBe(true);
});
