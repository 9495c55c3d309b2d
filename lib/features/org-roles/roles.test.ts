import { sql } from "drizzle-orm";
import { drizzle as embedded } from "drizzle-orm/pglite";
import { drizzle as server } from "drizzle-orm/postgres-js";
import { beforeAll, beforeEach, expect, test } from "vitest";
import { allowedInSql, allowsInSql, selectTwice } from "../../../test/asked-in-sql.ts";
import { operator, setUpFlametrench } from "../../../test/harness.ts";
import { changingNothing, setScene, tuple } from "../../../test/scene.ts";
import { queryRows } from "../../db/database.ts";
import { allOf, anyOf, createFlametrench, defineModel, defineTable, direct, except, parent, via } from "../../index.ts";
import { orgRoles } from "./index.ts";

const model = defineModel({
  org: {
    blocked: direct(),
    manage: anyOf("owner", "admin"),
    pay: anyOf("owner"),
    audit: anyOf("manage"),
    export: except(anyOf(direct(), "owner"), "blocked"),
    sign: allOf("manage", "member"),
  },
  proj: { parent_org: parent("org"), view: anyOf("viewer", via("parent_org", "audit")) },
  bill: { parent_org: parent("org"), view: anyOf(via("parent_org", "pay")) },
});
const bills = defineTable("bills", { id: "integer", org_id: "uuid" });
const tables = { bill: { id: bills.id, relations: { parent_org: bills.org_id }, policies: { select: "view" } } };
const permissions = { pay: "Pay invoices", audit: "See every project", export: "Export data" };
const t = setUpFlametrench({ model, tables, features: [orgRoles({ permissions })] });
const extended = { extendedTuples: true };

let s;
beforeAll(async () => {
  await t.rows("create table public.bills (id int primary key, org_id uuid)");
  await t.ft.migrate();
});
beforeEach(async () => {
  s = await setScene(t);
});

async function define(name, permissions, ...holders) {
  const { id } = await t.ok(s.owner, `POST ${s.orgPath}/roles`, { name, permissions });
  const path = `${s.orgPath}/roles/${id}`;
  for (const holder of holders) await t.ok(s.owner, `PUT ${path}/members/${holder.id}`);
  return { id, path };
}
const may = (who, permission) => s.can(who, permission, `org:${s.org.id}`);
const roleTuples = () => t.rows("select from flametrench.tuples where 'rol' in (subject_type, object_type)");
const invite = async (as, role) => {
  const offer = s.offer({ identifier: s.outsider.email, role_ids: [role.id] });
  // `role_ids` is ours, and the answer is the specified one.
  const { id } = await t.ok(as, `POST ${s.orgPath}/invitations`, offer);
  return { path: `/invitations/${id}`, link: { token: t.mailedToken() } };
};

test("every question honours a role, also where other types inherit from the org", async () => {
  await t.rows(`insert into public.bills values (1, '${s.org.id.slice(4)}'), (2, null)`);
  const role = await define("Billing", ["pay", "audit"]);
  const { authorization } = t.ft;
  const subject = { subjectType: "usr", subjectId: s.member.id };
  const onBills = { ...subject, relation: "view", objectType: "bill" };
  const checks = [
    { ...subject, relation: "pay", objectType: "org", objectId: s.org.id },
    { ...subject, relation: "view", objectType: "proj", objectId: "apollo" },
    { ...onBills, objectId: "1" },
  ];
  for (const holds of [false, true, false]) {
    const roleIds = holds ? [role.id] : [];
    expect(await t.ok(s.owner, `PUT ${s.member.memPath}/roles`, { role_ids: roleIds })).toEqual({ role_ids: roleIds });
    const [answers, ids] = [checks.map(() => holds), holds ? ["1"] : []];
    expect(await Promise.all(checks.map((each) => authorization.check(each)))).toEqual(answers);
    expect(await authorization.checkBatch({ checks })).toEqual(answers);
    expect(await allowsInSql(t.db, checks)).toEqual(answers);
    expect((await authorization.listObjects(onBills)).data).toEqual(ids);
    expect(await allowedInSql(t.db, onBills)).toEqual(ids);
    const projects = await authorization.listObjects({ ...onBills, objectType: "proj" });
    expect(projects.data).toEqual(holds ? ["apollo"] : []);
    const viewers = await authorization.listSubjects({
      relation: "view",
      objectType: "bill",
      objectId: "1",
      subjectType: "usr",
    });
    expect(viewers.data).toHaveLength(holds ? 2 : 1);
    const condition = await authorization.filter({ ...onBills, column: bills.id });
    const kept = await queryRows(t.db, sql`select id::text from public.bills where ${condition}`);
    expect(kept.map(({ id }) => id)).toEqual(ids);
    expect(await t.ft.asUser(s.member.id, (tx) => selectTwice(tx, sql`bills`))).toEqual([ids, ids]);
    const { message, path } = await authorization.explain(checks[2]);
    expect(message.includes('"Billing"')).toBe(holds);
    expect(path.some(({ subjectId, subjectName }) => subjectId === role.id && subjectName === "Billing")).toBe(holds);
  }
});

test("a check is one statement, with no role and with forty", async () => {
  const statements = [];
  const logger = { logQuery: (text) => statements.push(text) };
  const ft = t.instance({ database: (t.url ? server : embedded)({ client: t.db.$client, logger }) });
  async function ask({ id }) {
    statements.length = 0;
    const asked = { subjectType: "usr", subjectId: id, relation: "view", objectType: "proj", objectId: "apollo" };
    return [await ft.authorization.check(asked), statements.length];
  }
  await ask(s.member);
  expect(await ask(s.member)).toEqual([false, 1]);
  for (let n = 0; n < 39; n++)
    await ft.tenancy.createOrgRole({ orgId: s.org.id, name: `${n}`, permissions: ["audit"] });
  await define("Auditors", ["audit"], s.member);
  expect([await ask(s.member), await ask(s.colleague)]).toEqual([
    [true, 1],
    [false, 1],
  ]);
});

test("a role counts where the rule says direct(), and an exclusion still excludes", async () => {
  await define("Exporters", ["export"], s.member, s.colleague);
  await s.grant(s.colleague, "blocked", `org:${s.org.id}`);
  expect([await may(s.member, "export"), await may(s.colleague, "export")]).toEqual([true, false]);
});

test.each([
  [{ sign: "Sign" }, /"sign", whose rule has allOf or except/],
  [{ pya: "Pay" }, /"pya", which is no permission on org/],
  [{ admin: "Administer" }, /"admin", which is a built-in role/],
  [{ pay: "" }, /needs a label for "pay"/],
  [{}, /needs permissions/],
])("the offer %j is refused on loading", (permissions, message) => {
  expect(() => createFlametrench({ model, features: [orgRoles({ permissions })] })).toThrow(message);
});

test("an admin who lacks a permission gets it, gives it and takes it by no door", async () => {
  const [billing, auditors] = [await define("Billing", ["pay"], s.member), await define("Auditors", ["audit"])];
  const org = `org:${s.org.id}`;
  const set = { set: { subject_type: "rol", subject_id: auditors.id, subject_relation: "member" } };
  const [{ id: tupId }] = (await t.ft.authorization.listTuplesBySubject({ subjectType: "rol", subjectId: billing.id }))
    .data;
  const invitation = await invite(s.owner, billing);
  const preTuple = (relation, object_type, object_id) =>
    s.offer({ pre_tuples: [{ relation, object_type, object_id }] });
  const doors = [
    [`POST ${s.orgPath}/roles`, { name: "Mine", permissions: ["audit", "pay"] }],
    [`PUT ${auditors.path}`, { permissions: ["pay"] }],
    [`PUT ${billing.path}`, { permissions: [] }],
    [`PUT ${billing.path}`, { name: "Harmless" }],
    [`DELETE ${billing.path}`],
    [`PUT ${s.admin.memPath}/roles`, { role_ids: [billing.id] }],
    [`PUT ${s.member.memPath}/roles`, { role_ids: [] }],
    [`PUT ${billing.path}/members/${s.admin.id}`],
    [`DELETE ${billing.path}/members/${s.member.id}`],
    [`POST ${s.orgPath}/invitations`, s.offer({ role_ids: [billing.id] })],
    [`POST ${s.orgPath}/invitations`, preTuple("export", "org", s.org.id)],
    [`POST ${invitation.path}/resend`],
    ["POST /tuples", tuple(set, "pay", org)],
    ["POST /tuples", tuple(set, "export", org)],
    ["POST /tuples", tuple(s.admin, "export", org)],
    [`DELETE /tuples/${tupId}`],
  ];
  await changingNothing(t, async () => {
    for (const [route, body] of doors)
      expect
        .soft(await t.outcome(s.admin, route, body, extended), `${route} ${JSON.stringify(body)}`)
        .toBe("403 forbidden");
    const byHand = ["POST /tuples", tuple(s.admin, "member", `rol:${billing.id}`), extended];
    expect(await t.outcome(s.admin, ...byHand)).toBe("404 not_found");
    expect(await t.outcome(s.member, ...byHand)).toBe("403 forbidden");
  });

  // What they leave as it is does not count.
  await t.ok(s.admin, `PUT ${s.member.memPath}/roles`, { role_ids: [billing.id, auditors.id] });
  expect(await t.outcome(s.admin, `PUT ${auditors.path}/members/${s.owner.id}`)).toBe("403 forbidden.role_hierarchy");
});

test("members read roles, admins change them, and another org has none of them", async () => {
  const role = await define("Auditors", ["audit"], s.member, s.colleague);
  const { org, owner_membership } = await t.ok(s.outsider, "POST /orgs", {});
  for (const route of [
    "/roles",
    "/permissions",
    `/roles/${role.id}`,
    `/roles/${role.id}/members`,
    `/members/${s.member.memId}/roles`,
  ])
    expect(
      await Promise.all(
        [null, s.outsider, s.member].map(async (who) => (await t.call(who, `GET ${s.orgPath}${route}`)).status),
      ),
    ).toEqual([401, 404, 200]);
  expect(await t.outcome(s.member, `POST ${s.orgPath}/roles`, { name: "x", permissions: ["audit"] })).toBe(
    "403 forbidden",
  );
  const theirs = `PUT /orgs/${org.id}/members/${owner_membership.id}/roles`;
  expect(await t.outcome(s.outsider, theirs, { role_ids: [role.id] })).toBe("404 not_found");
  expect(await t.outcome(s.outsider, `POST /orgs/${org.id}/invitations`, s.offer({ role_ids: [role.id] }))).toBe(
    "404 not_found",
  );
  expect(await t.outcome(s.owner, `PUT ${role.path}/members/${s.outsider.id}`)).toBe("404 not_found");

  const create = (name, permissions) => t.outcome(s.owner, `POST ${s.orgPath}/roles`, { name, permissions });
  expect(await create(" AUDITORS ", [])).toBe("409 conflict.role_name");
  expect(await create("Managers", ["manage"])).toBe("400 invalid_format.permissions");
  const { data, page } = await t.ok(s.member, `GET ${role.path}/members?query=coll&include=total`);
  expect([data.map(({ email }) => email), page.total.count]).toEqual([[s.colleague.email], 1]);
  expect((await t.ok(s.member, `GET ${s.orgPath}/roles?query=audit`)).data).toMatchObject([{ permissions: ["audit"] }]);
});

test("a role with more holders than are counted is listed and searched all the same", async () => {
  const role = await define("Everyone", [], s.member);
  await t.rows(`insert into flametrench.tuples (id, subject_type, subject_id, relation, object_type, object_id, created_at)
    select gen_random_uuid(), 'usr', gen_random_uuid(), 'member', 'rol', '${role.id}', now() from generate_series(1, 1001)`);
  const { data } = await t.ok(s.member, `GET ${role.path}/members?query=example&order=name`);
  expect(data.map(({ email }) => email)).toEqual([s.member.email]);
});

test("a role keeps a permission that is no longer offered, and no other gains it", async () => {
  const { id: roleId } = await define("Billing", ["pay"]);
  const { tenancy } = t.instance({ features: [orgRoles({ permissions: { audit: "Audit" } })] });
  const definition = { orgId: s.org.id, name: "Books", permissions: ["audit", "pay"] };
  await expect(tenancy.createOrgRole(definition)).rejects.toMatchObject({ code: "invalid_format.permissions" });
  expect((await tenancy.updateOrgRole({ ...definition, roleId })).permissions).toEqual(["audit", "pay"]);
});

test("an org has at most 200 roles", async () => {
  await t.rows(`insert into flametrench.org_roles
    select gen_random_uuid(), '${s.org.id.slice(4)}', n, now(), now() from generate_series(1, 199) as n`);
  const create = (name) => t.outcome(s.owner, `POST ${s.orgPath}/roles`, { name, permissions: [] });
  expect([await create("Last"), await create("One more")]).toEqual(["201", "409 conflict.role_limit"]);
});

test("an edit reaches every holder at once, and so does a deletion", async () => {
  const role = await define("Billing", ["pay"], s.member);
  await t.ok(s.owner, `PUT ${role.path}`, { permissions: ["audit"] });
  expect([await may(s.member, "pay"), await may(s.member, "audit")]).toEqual([false, true]);
  await t.ok(s.owner, `DELETE ${role.path}`);
  expect([await may(s.member, "audit"), await roleTuples()]).toEqual([false, []]);
  const verbs = (await s.trail()).map(({ action }) => action.replace("tenancy.role.", ""));
  expect(verbs).toEqual(["create", "give", "update", "delete"]);
});

test("a role survives a change of the built-in one, pauses with the membership, and ends with it", async () => {
  const [billing, auditors] = [await define("Billing", ["pay"], s.member), await define("Auditors", ["audit"])];
  const { id } = await t.ok(s.owner, `POST ${s.member.memPath}/change-role`, { new_role: "guest" });
  const memPath = `${s.orgPath}/members/${id}`;
  const held = async () => [await may(s.member, "pay"), await may(s.member, "audit")];
  expect(await held()).toEqual([true, false]);
  expect(await t.outcome(s.owner, `PUT ${s.member.memPath}/roles`, { role_ids: [] })).toBe(
    "409 precondition.mem_not_active",
  );

  await t.ok(s.owner, `POST ${memPath}/suspend`);
  await t.ok(s.owner, `PUT ${memPath}/roles`, { role_ids: [billing.id, auditors.id] });
  expect(await held()).toEqual([false, false]);
  await t.ok(s.owner, `POST ${memPath}/reinstate`);
  expect(await held()).toEqual([true, true]);
  await t.ok(operator, `POST ${s.orgPath}/suspend`);
  expect(await held()).toEqual([false, false]);
  await t.ok(operator, `POST ${s.orgPath}/reinstate`);

  await t.ok(s.owner, `POST ${memPath}/admin-remove`);
  await t.ok(s.owner, `POST ${s.orgPath}/members`, { usr_id: s.member.id, role: "member" });
  expect(await held()).toEqual([false, false]);
});

test("roles are in a user's export, and end with the user and with the org", async () => {
  await define("Billing", ["pay"], s.member, s.colleague);
  const exported = async ({ id }) => (await t.ft.identity.exportUser({ usrId: id })).orgRoles;
  expect(await exported(s.member)).toMatchObject([{ name: "Billing", permissions: ["pay"] }]);
  await t.ft.identity.eraseUser({ usrId: s.member.id });
  expect([await exported(s.member), (await roleTuples()).length]).toEqual([[], 2]);
  await t.ft.tenancy.revokeOrg({ orgId: s.org.id });
  expect([...(await roleTuples()), ...(await t.rows("select from flametrench.org_roles"))]).toEqual([]);
});

test("an invitation brings its roles, but only while its sender may still give them as they are", async () => {
  const [billing, auditors] = [await define("Billing", ["pay"], s.admin), await define("Auditors", ["audit"])];
  const accept = ({ path, link }) => t.outcome(s.outsider, `POST ${path}/accept`, link);
  const first = await invite(s.admin, billing);
  await t.ok(s.owner, `DELETE ${billing.path}/members/${s.admin.id}`);
  expect(await changingNothing(t, () => accept(first))).toBe("403 forbidden");

  const second = await invite(s.admin, auditors);
  await t.ok(s.owner, `PUT ${auditors.path}`, { permissions: ["audit", "pay"] });
  expect(await accept(second)).toBe("403 forbidden");
  await t.ok(s.owner, `POST ${second.path}/resend`);
  expect(await t.ok(s.admin, `GET ${second.path}/roles`)).toEqual({ role_ids: [auditors.id] });
  expect(await accept({ ...second, link: { token: t.mailedToken() } })).toBe("200");
  expect(await may(s.outsider, "pay")).toBe(true);
});
