import { readFileSync } from "node:fs";
import { hashSync } from "bcryptjs";
import { beforeEach, describe, expect, test } from "vitest";
import { setUpFlametrench } from "../../../test/harness.ts";
import { fileWith, importedOrgs, importedPeople, oldPassword, runImport } from "../../../test/importing.ts";
import { brokenInvariants } from "../../../test/invariants.mjs";
import { readTables } from "../../../test/scene.ts";

const t = setUpFlametrench();
const guide = readFileSync("docs/import.md", "utf8");
const blockOf = (language) => guide.split(`\`\`\`${language}\n`)[1].split("```")[0];
const mapping = JSON.parse(blockOf("json"));
const hash = hashSync(oldPassword, 4);

const run = (map = mapping, options = {}) => runImport(t, [], { map: fileWith(JSON.stringify(map)), ...options });
async function execute(script) {
  for (const statement of script.split(";").filter((text) => text.trim())) await t.rows(statement);
}
async function newId(kind, oldId) {
  const [row] = await t.rows(
    `select new_id from flametrench.imported_ids where kind = '${kind}' and old_id = '${oldId}'`,
  );
  return `${kind === "user" ? "usr" : "org"}_${row.new_id.replaceAll("-", "")}`;
}
async function membershipOf(team, user) {
  const [orgId, usrId] = [await newId("org", team), await newId("user", user)];
  const { data } = await t.ft.tenancy.listMembers({ orgId, status: "active" });
  return { orgId, memId: data.find((one) => one.usrId === usrId).id };
}

const acme = "Acme | Ana owner, Bo admin | new@example.com member";
const beta = "Beta | Bo owner";

beforeEach(async () => {
  await execute(`
    create table users (id serial primary key, email text, name text, password_hash text, deleted_at timestamp);
    create table teams (id serial primary key, name text);
    create table team_members (team_id int references teams, user_id int references users, role text);
    create table invitations (id serial, team_id int, email text, role text, status text);
    insert into users (email, name, password_hash, deleted_at) values
      ('Ana@example.com', 'Ana', '${hash}', null), ('bo@example.com', 'Bo', null, null), ('cy-deleted', 'Cy', null, now());
    insert into teams (name) values ('Acme'), ('Beta');
    insert into team_members values (1, 2, 'manager'), (1, 1, 'owner'), (1, 3, 'member'), (2, 3, 'owner'), (2, 2, 'OWNER');
    insert into invitations (team_id, email, role, status) values
      (1, 'new@example.com', 'member', 'pending'), (1, 'old@example.com', 'member', 'revoked'), (1, 'bo@example.com', 'member', 'pending')`);
  return async () => {
    await t.rows("drop table if exists users, teams, team_members, invitations, projects cascade");
    for (const [rule, query] of Object.entries(brokenInvariants)) expect([...(await t.rows(query))], rule).toEqual([]);
  };
});

describe("the guide", () => {
  test("its mapping moves an app over: the old password signs in, and finds the team", async () => {
    expect(await run()).toEqual({
      counts: [{ created: 2, skipped: 1 }, { created: 2 }, { created: 3, skipped: 2 }, { created: 1, skipped: 2 }],
      findings: [],
    });
    expect(await importedOrgs(t)).toEqual([acme, beta]);
    expect(t.mails).toEqual([]);
    const events = await t.rows(`select action, count(*)::int from flametrench.events
      where metadata ->> 'imported_from' = 'app' and position is not null group by 1 order by 1`);
    expect(events.map(({ action, count }) => `${count} ${action}`)).toEqual([
      "2 identity.user.create",
      "1 tenancy.invitation.create",
      "3 tenancy.member.add",
      "2 tenancy.org.create",
    ]);

    const ana = await t.ok(null, "POST /auth/sign-in", { email: "ana@example.com", password: oldPassword });
    const orgId = await newId("org", 1);
    expect((await t.ok(ana, "GET /me")).memberships).toMatchObject([{ org_id: orgId, role: "owner" }]);
    const asked = {
      subjectType: "usr",
      subjectId: ana.user.id,
      relation: "manage",
      objectType: "org",
      objectId: orgId,
    };
    expect(await t.ft.authorization.check(asked)).toBe(true);
    expect(await t.ft.identity.findImportedUser({ source: "app", sourceId: 1 })).toMatchObject({ id: ana.user.id });
  });

  test("its SQL moves integer foreign keys", async () => {
    await execute(`create table projects (name text, team_id int not null references teams, author_id int references users);
      insert into projects values ('one', 1, 2), ('two', 2, 1), ('orphan', 2, 3)`);
    await run();
    await execute(blockOf("sql"));
    const moved = await t.rows(`select concat_ws(' ', p.name, o.name, u.display_name) as text from projects p
      join flametrench.orgs o on o.id = p.org_id left join flametrench.users u on u.id = p.author_id order by 1`);
    expect(moved.map(({ text }) => text)).toEqual(["one Acme Bo", "orphan Beta", "two Beta Ana"]);
  });
});

test("an invitation that gave way to one made here does not come when that is revoked", async () => {
  await run({ ...mapping, invitations: undefined });
  const offer = {
    orgId: await newId("org", 1),
    identifier: "new@example.com",
    role: "guest",
    expiresAt: t.inSeconds(600),
  };
  const { id: invId } = await t.ft.tenancy.createInvitation(offer);
  await run();
  await t.ft.tenancy.revokeInvitationAsSystem({ invId });
  await run();
  expect(await t.rows("select status from flametrench.invitations")).toEqual([{ status: "revoked" }]);
});

test("an imported invitation can be resent and accepted", async () => {
  await run();
  const [invitation] = (await t.ft.tenancy.listInvitations({ orgId: await newId("org", 1) })).data;
  expect(invitation.invitedBy).toBe(await newId("user", 1));
  const invitee = await t.signUp("new");
  await t.ft.tenancy.resendInvitation({ invId: invitation.id });
  const accepted = await t.ok(invitee, `POST /invitations/${invitation.id}/accept`, { token: t.mailedToken() });
  expect(accepted.membership.role).toBe("member");
});

describe("running again", () => {
  test("a dry run, a run that fails half way and a second run all change nothing", async () => {
    const empty = await readTables(t);
    const dry = await run(mapping, { dryRun: true });
    let batches = 0;
    const onProgress = () => {
      if (++batches === 3) throw new Error("Killed");
    };
    await expect(run(mapping, { onProgress })).rejects.toThrow("Killed");
    expect(await readTables(t)).toEqual(empty);
    expect(await run()).toEqual(dry);
    const before = await readTables(t);
    expect((await run()).findings).toEqual([]);
    expect(await readTables(t)).toEqual(before);
  });

  test("two runs and importUser at once import everything once", async () => {
    await Promise.all([
      run(),
      run(),
      t.ft.identity.importUser({ sourceId: 2, email: "bo@example.com", displayName: "Bo" }),
    ]);
    expect(await importedOrgs(t)).toEqual([acme, beta]);
    expect(await importedPeople(t)).toHaveLength(2);
  });

  test("adds what is new, and undoes nothing that happened here", async () => {
    await execute("insert into team_members values (2, 1, 'member')");
    await run();
    const [orgId, ownerMembership] = [await newId("org", 1), await membershipOf(1, 1)];
    await t.ft.tenancy.selfLeave(await membershipOf(2, 1));
    await t.ft.tenancy.changeRole({ ...(await membershipOf(1, 2)), newRole: "viewer" });
    const [invitation] = (await t.ft.tenancy.listInvitations({ orgId })).data;
    await t.ft.tenancy.declineInvitation({ invId: invitation.id });
    await execute(`insert into users (email, name) values ('di@example.com', 'Di'); insert into team_members values (1, 4, 'member');
      insert into invitations (team_id, email, role, status) values (2, 'ana@example.com', 'admin', 'pending')`);
    expect((await run()).findings).toEqual(["1 note: Their role is admin at the source, and stays viewer here."]);
    expect(await importedOrgs(t)).toEqual(["Acme | Ana owner, Bo viewer, Di member", beta]);
    expect(await membershipOf(1, 1)).toEqual(ownerMembership);
  });

  test("adds nobody to a suspended org, and brings back no revoked org or erased user", async () => {
    await run();
    await t.ft.tenancy.revokeOrg({ orgId: await newId("org", 2) });
    await t.ft.identity.eraseUser({ usrId: await newId("user", 2) });
    await t.ft.tenancy.suspendOrg({ orgId: await newId("org", 1) });
    await execute(`insert into users (email) values ('di@example.com'); delete from invitations where id = 3;
      insert into team_members values (1, 4, 'member'), (2, 4, 'owner')`);
    expect((await run()).findings).toEqual([expect.stringContaining("6 refused: Its org is suspended here")]);
    expect(await importedOrgs(t)).toEqual(["Acme | Ana owner | new@example.com member", "Beta"]);
    expect(await t.rows("select from flametrench.imported_ids where kind = 'user'")).toHaveLength(2);
  });

  test("a user who has since been deleted is suspended, without a mail", async () => {
    const verified = { users: { ...mapping.users, emailVerified: true } };
    await run(verified);
    await execute("update users set deleted_at = now() where id = 2");
    const ft = t.instance();
    await runImport({ ft }, [], { map: fileWith(JSON.stringify(verified)) });
    await ft.close();
    expect((await importedPeople(t))[1]).toBe("Bo | suspended | bo@example.com verified");
    expect(t.mails).toEqual([]);
  });
});

describe("what is wrong", () => {
  test.each([
    [
      { users: { ...mapping.users, email: "mail" } },
      "users: It has no column mail, which the mapping of users names. It has id, email,",
    ],
    [{ orgs: { ...mapping.orgs, table: "team" } }, 'relation "team" does not exist'],
    [{ orgs: { query: "select nothing from teams", id: "id" } }, 'column "nothing" does not exist'],
    [{ orgs: { id: "id" } }, "orgs: needs exactly one of table, query and file"],
    [{ orgs: { table: "teams" } }, "orgs.id: is required"],
    [{ users: { ...mapping.users, password: "password_hash" } }, 'users: Unrecognized key: "password"'],
    [{ roles: { manager: "boss" } }, "roles.manager: Invalid option"],
  ])("%j ends the run, and names the cause", async (change, cause) => {
    await expect(run({ ...mapping, ...change })).rejects.toThrow(cause);
    expect(await importedPeople(t)).toEqual([]);
  });

  test("each bad row is reported with its cause, and the others are imported", async () => {
    await execute(`insert into users (email, password_hash) values ('nonsense', null), ('e@example.com', 'plain');
      insert into team_members values (2, 1, 'boss'), (1, 4, 'member'), (1, 2, 'member'), (1, null, 'member');
      insert into invitations (team_id, email, role, status) values (1, 'nonsense', 'member', 'pending'), (9, 'x@example.com', 'member', 'pending')`);
    expect((await run()).findings).toEqual(
      [
        "4 refused: email is not an email address",
        "5 refused: password_hash is not a whole bcrypt",
        '6 refused: The role "boss" is not mapped',
        "7 refused: Its user is not among those imported",
        "8 refused: An earlier row has the same org and user",
        "9 refused: user_id is empty",
        "4 refused: email is not an email address",
        "5 refused: Its org is not among those imported",
      ].map((start) => expect.stringContaining(start)),
    );
    expect(await importedOrgs(t)).toEqual([acme, beta]);
  });

  test("an org without an owner is refused, until the mapping gives it one", async () => {
    await execute("update team_members set role = 'member' where team_id = 2 and user_id = 2");
    expect((await run()).findings).toEqual([
      expect.stringContaining("2 refused: It has no owner"),
      expect.stringContaining("5 refused: Its org is not among those imported"),
    ]);
    expect(await importedOrgs(t)).toEqual([acme]);
    await run({
      ...mapping,
      orgs: { query: "select *, 2 as boss from teams;", id: "id", name: "name", owner: "boss" },
    });
    expect(await importedOrgs(t)).toEqual([acme, beta]);
  });

  test("a column that ends a row cannot be overlooked", async () => {
    const { findings } = await run({
      ...mapping,
      users: {
        ...mapping.users,
        deleted: undefined,
        email: "email",
        table: undefined,
        query: "select id, id || '@example.com' as email, name, password_hash, deleted_at from users",
      },
      invitations: { ...mapping.invitations, status: undefined },
    });
    expect(findings.filter((text) => text.includes("not mapped"))).toEqual([
      expect.stringContaining("3 refused: deleted_at marks this row as ended"),
      expect.stringContaining("2 refused: status marks this row as ended"),
    ]);
    const banned = { query: "select 9 as id, 'x@example.com' as email, 'banned' as status", id: "id", email: "email" };
    expect((await run({ users: banned })).findings).toEqual([expect.stringContaining("refused: status marks")]);
  });
});

describe("other origins", () => {
  test("CSV and JSON files, with nested columns, flags, slugs and times", async () => {
    await t.ft.tenancy.createOrg({
      creator: (await t.ft.identity.createUser({ displayName: "Here" })).id,
      slug: "taken",
    });
    const users = [
      {
        pk: 1,
        contact: { mail: "ana@example.com" },
        first: "Ana",
        last: "Lima",
        ok: "2024-01-31",
        on: true,
        team: 7,
        boss: true,
      },
      { pk: 2, contact: null, login: "bo", first: "Bo", ok: false, on: false, team: 7, boss: false },
      { pk: 3, contact: { mail: "cy@example.com" }, on: true, team: null },
    ];
    const file = fileWith(JSON.stringify(users));
    const map = {
      source: "shop",
      users: {
        file,
        id: "pk",
        email: "contact.mail",
        username: "login",
        name: ["first", "last"],
        emailVerified: "ok",
        active: "on",
      },
      orgs: {
        file: fileWith("Nr;Handle;By;Gone\n7;Shop;;\n8;taken;1;\n9;a b;1;\n10;;1;yes\n"),
        id: "nr",
        slug: "handle",
        owner: "by",
        deleted: "gone",
      },
      memberships: { file, org: "team", user: "pk", role: "boss" },
      invitations: {
        file: fileWith("team,to,until\n7,a@example.com,2999-01-01\n7,b@example.com,2001-01-01\n10,c@example.com,\n"),
        org: "team",
        email: "to",
        expiresAt: "until",
      },
      roles: { true: "owner", false: "guest" },
    };
    expect((await run(map)).findings).toEqual([
      expect.stringContaining("1 note: They have only a username"),
      expect.stringContaining("3 note: Another org has its slug"),
      expect.stringContaining("4 note: Its slug does not come along"),
    ]);
    expect(await importedPeople(t)).toEqual([
      "Ana Lima | active | ana@example.com verified",
      "Bo | suspended | bo",
      "active | cy@example.com",
    ]);
    expect((await importedOrgs(t)).slice(1)).toEqual([
      "shop | Ana Lima owner, Bo guest | a@example.com member",
      "Ana Lima owner",
      "Ana Lima owner",
    ]);
    await expect(run({ users: { ...map.users, email: "contact.email" } })).rejects.toThrow("no column contact.email,");
    await expect(run({ orgs: { ...map.orgs, name: "title" } })).rejects.toThrow("no column title,");
  });

  test("a query whose ids are beyond a JavaScript number, and whose owner comes in a later batch", async () => {
    const query =
      "select 9007199254740993 + n as id, n || '@example.com' as email, 1 as team, n = 1000 as boss from generate_series(0, 1000) n";
    const { counts } = await run({
      users: { query, id: "id", email: "email" },
      orgs: { query: "select 1 as id", id: "id" },
      memberships: { query, org: "team", user: "id", role: "boss" },
      roles: { true: "owner", false: "member" },
    });
    expect(counts).toEqual([{ created: 1001 }, { created: 1 }, { created: 1001 }]);
    expect(await t.ft.identity.findImportedUser({ sourceId: 9007199254740993n })).not.toBeNull();
  });
});
