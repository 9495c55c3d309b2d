import { parse } from "csv-parse/sync";
import { integer, pgTable, text } from "drizzle-orm/pg-core";
import { beforeEach, expect, test } from "vitest";
import { operator, origin, password, setUpFlametrench } from "../../../test/harness.ts";
import { setScene, tuple } from "../../../test/scene.ts";
import { forRequest } from "../../instance/for-request.ts";

const docs = pgTable("docs", { id: integer(), title: text(), project: text(), shelf: text() });
const tables = { doc: { id: docs.id, label: docs.title, noun: "document", relations: { parent_proj: docs.project } } };
const t = setUpFlametrench();
let [s, ft] = [];

/** The org's admins see document 1. Number 2 lies in the org too, and is closed to them. */
beforeEach(async () => {
  s = await setScene(t);
  await t.rows("drop table if exists docs");
  await t.rows(`create table docs as select * from (values
    (1, '=Plan {actor}', 'apollo', 'open'), (2, 'Salaries', 'apollo', 'closed')) as docs (id, title, project, shelf)`);
  await t.rows("grant select on docs to public");
  const parent_proj = { subject: docs.project, where: `"docs"."shelf" = 'open'` };
  ft = t.instance({ tables: { doc: { ...tables.doc, relations: { parent_proj } } } });
});

const post = (as, route, body) => t.ok(as, route, body, { ft, extendedTuples: true });
const share = (subject, id) => post(operator, "POST /tuples", tuple(subject, "viewer", `doc:${id}`));
const search = (as, filters) => post(as, "POST /events/search", { org_id: s.org.id, describe: true, ...filters });
const told = async (...asked) => (await search(...asked)).data.map(({ description }) => description.text);
const download = ({ token }, query = "") =>
  ft.handler(
    new Request(`${origin}/api/v1${s.orgPath}/events/export?${query}`, {
      headers: { authorization: `Bearer ${token}` },
    }),
  );
const exported = async (...asked) =>
  parse(await (await download(...asked)).text(), { bom: true, columns: true }).map((row) => row.description);

test("events read as sentences, with people, groups and labels by name", async () => {
  const group = await s.group("Design", s.member);
  await share(group, 1);
  await t.call(s.member, `PUT ${s.orgPath}`, { name: "Mine" });
  await t.ok(s.owner, `DELETE ${group.path}`);
  expect(await told(s.admin, { order: "oldest" })).toEqual([
    "owner@example.com created the group Design",
    "owner@example.com added member@example.com to the group Design",
    "An operator made the group Design viewer of the document =Plan {actor}",
    "member@example.com tried to change the organization, and was refused",
    "owner@example.com deleted the group Design",
  ]);
});

test("a label reaches no reader who may not see its object: not by the API, the export or a filter", async () => {
  await share(s.member, 2);
  const hidden = ["An operator made member@example.com viewer of a hidden document (2)"];
  expect(JSON.stringify(await search(s.admin))).not.toContain("Salaries");
  expect([await told(s.admin), await exported(s.admin), await exported(s.admin, "object=doc:2")]).toEqual([
    hidden,
    hidden,
    hidden,
  ]);
  expect(await exported(s.admin, "query=sal")).toEqual([]);
  expect(await told(operator)).toEqual([expect.stringContaining("the document Salaries")]);

  await share(s.admin, 2);
  expect(await exported(s.admin, "query=sal")).toEqual(Array(2).fill(expect.stringContaining("the document Salaries")));
  const pat = await t.ok(s.admin, `POST /users/${s.admin.id}/pats`, {
    name: "a",
    scope: [],
    current_password: password,
  });
  expect(`${await told(pat)} ${await exported(pat)}`).toMatch(/^(?!.*Salaries).*a hidden document/);
});

test("another org's group, and another org's word for a deleted object, stay unnamed", async () => {
  const { org } = await t.ok(s.outsider, "POST /orgs", { name: "Rival" });
  const { id } = await t.ok(s.outsider, `POST /orgs/${org.id}/groups`, { name: "Secret" });
  await share({ set: { subject_type: "grp", subject_id: id, subject_relation: "member" } }, 1);
  const target = { kind: "doc", id: "3" };
  await ft.audit.createEvent({ action: "doc.create", target, orgId: s.org.id });
  await ft.audit.createEvent({ action: "doc.delete", target, orgId: org.id, metadata: { label: "Secret" } });
  expect(await told(s.admin)).toEqual(Array(2).fill(expect.not.stringContaining("Secret")));
});

test("an app words its own action through strings", async () => {
  ft = t.instance({ tables, strings: { "{actor} did doc.print on {object}": "{actor} printed {object}" } });
  await ft.audit.createEvent({ action: "doc.print", target: { kind: "doc", id: "1" }, orgId: s.org.id });
  expect(await told(s.admin)).toEqual(["The app printed the document =Plan {actor}"]);
});

test("the export filters by person, past members included, and by kind and day", async () => {
  await share(s.member, 1);
  await share(s.colleague, 1);
  await t.ok(s.owner, `POST ${s.member.memPath}/admin-remove`);
  const today = t.now().toISOString().slice(0, 10);
  const counts = [];
  for (const query of ["person=member@", "person=member@&kind=authz", `from=${today}&to=${today}`, "to=2020-01-01"])
    counts.push((await exported(s.admin, query)).length);
  expect(counts).toEqual([2, 1, 3, 0]);
  const statuses = [];
  for (const asked of [
    [s.colleague],
    [s.outsider],
    [s.admin, "from=soon"],
    [s.admin, "person=example"],
    [s.admin, "knid=a"],
  ])
    statuses.push((await download(...asked)).status);
  expect(statuses).toEqual([403, 404, 400, 400, 400]);
});

test("the whole name of someone who has left finds them, and no colleague whose name holds it", async () => {
  await t.ok(s.member, `PUT /users/${s.member.id}`, { display_name: "Bo Berg" });
  await t.ok(s.colleague, `PUT /users/${s.colleague.id}`, { display_name: "Bo Achterberg" });
  await t.ok(s.owner, `POST ${s.member.memPath}/admin-remove`);
  expect(JSON.stringify(await exported(s.admin, "person=bo+berg"))).toContain("removed Bo Berg");
});

test("the filter by person gives away no address but the one that is shown", async () => {
  for (const address of ["shown@example.org", "other@example.org"]) await s.addPassword(s.member, address);
  await t.ok(s.owner, `POST ${s.member.memPath}/admin-remove`);
  expect(await exported(s.admin, "person=shown@")).toHaveLength(1);
  expect(await exported(s.admin, "person=other@")).toEqual([]);
});

test("the export has every page, and keeps a formula as text", async () => {
  await t.ft.identity.updateUser({ usrId: s.owner.id, displayName: "=1+1" });
  const subjects = Array.from({ length: 201 }, (_, n) => ({ subjectType: "usr", subjectId: `u${n}` }));
  const actor = { id: s.owner.id, sessionId: s.owner.session.id };
  await ft
    .within(await ft.database(), { actor, orgId: s.org.id })
    .authorization.createTuples(
      subjects.map((each) => ({ ...each, relation: "viewer", objectType: "doc", objectId: "1" })),
    );
  expect(await exported(s.admin)).toEqual(Array(201).fill(expect.stringMatching(/^'=1\+1 made u\d+ viewer/)));
});

test("on any server, a guard records a write by an operator who acts as the user, and nobody else's", async () => {
  const { url } = await t.ok(operator, `POST /users/${s.member.id}/act-as`, { reason: "Ticket 12" });
  const acting = { token: /=([^;]+)/.exec((await ft.handler(new Request(url))).headers.get("set-cookie"))[1] };
  for (const [{ token }, method] of [
    [acting, "GET"],
    [s.member, "POST"],
    [acting, "POST"],
  ])
    await forRequest(ft, { method, headers: { authorization: `Bearer ${token}` } }).authorize("view", "doc", 1);
  expect(await told(s.admin)).toEqual([
    "An operator, acting as member@example.com, ran an action that needs “view” on the document =Plan {actor}",
  ]);
});
