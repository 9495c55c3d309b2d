import { beforeEach, expect, test } from "vitest";
import { operator, setUpFlametrench } from "../../../test/harness.ts";
import { changingNothing, day, setScene, tuple } from "../../../test/scene.ts";
import { key } from "../../../test/tuples.ts";
import { anyOf, defineModel, direct, except, parent } from "../../index.ts";

const t = setUpFlametrench();
const extended = { extendedTuples: true };
const apollo = { object_type: "proj", object_id: "apollo" };
let s;
beforeEach(async () => {
  s = await setScene(t);
});

const link = (more) =>
  t.ok(s.admin, "POST /shares", { ...apollo, relation: "viewer", expires_in_seconds: day, ...more });
const verify = ({ token }, more) => t.outcome(null, "POST /shares/verify", { token, ...more });

test("a share token holds its one relation on its one object, and may call nothing else", async () => {
  const shared = await link();
  await s.grant({ set: { subject_type: "proj", subject_id: "apollo" } }, "parent_proj", "doc:plan");
  const can = async (...rest) => (await t.ok(shared, "POST /tuples/check", tuple(shared.share, ...rest))).allowed;
  expect([await can("viewer", "proj:apollo"), await can("view", "proj:apollo")]).toEqual([true, true]);
  expect([await can("edit", "proj:apollo"), await can("view", "proj:other"), await can("view", "doc:plan")]).toEqual([
    false,
    false,
    false,
  ]);
  expect(await t.outcome(shared, "POST /tuples/check", tuple(s.member, "view", "proj:apollo"))).toBe("403 forbidden");
  for (const route of ["GET /me", "POST /orgs", `GET /shares/${shared.share.id}`])
    expect(await t.outcome(shared, route)).toBe("403 forbidden");
  expect(JSON.stringify([await t.rows("select * from flametrench.shares"), await s.trail()])).not.toContain(
    shared.token.slice(37),
  );
});

test("a single-use token survives a look, and of several who use it at once one succeeds", async () => {
  const shared = await link({ single_use: true });
  expect(await verify(shared, { consume: false })).toBe("200");
  const outcomes = await Promise.all([1, 2, 3, 4].map(() => verify(shared)));
  expect(outcomes.sort()).toEqual(["200", ...Array(3).fill("401 share_consumed")]);
});

test("a token's errors rank revoked, consumed, expired, and a wrong secret learns none of them", async () => {
  const [used, unused] = [await link({ single_use: true }), await link()];
  await verify(used);
  t.advance(day);
  expect([await verify(used), await verify(unused)]).toEqual(["401 share_consumed", "401 share_expired"]);
  await t.ok(s.admin, `POST /shares/${used.share.id}/revoke`);
  await t.ok(s.admin, `POST /shares/${used.share.id}/revoke`);
  expect(await verify(used)).toBe("401 share_revoked");
  for (const token of [`${used.token}0`, used.share.id, "", "shr_nonsense"])
    expect(await verify({ token })).toBe("401 invalid_share_token");
});

test("a link lives at most 365 days, grants no more than its maker could, and needs an active maker", async () => {
  const create = (as, more) =>
    t.outcome(as, "POST /shares", { ...apollo, relation: "viewer", expires_in_seconds: day, ...more });
  expect(await create(s.admin, { expires_in_seconds: 365 * day + 1 })).toBe("400 invalid_format.expires_in_seconds");
  expect(await create(s.admin, { relation: "owner" })).toBe("403 forbidden");
  await t.ok(operator, `POST /users/${s.member.id}/suspend`);
  expect(await create(operator, { created_by: s.member.id })).toBe("409 precondition.creator_not_active");
});

test("visibility opens an object to its org or to anyone, and closes it again, leaving other grants alone", async () => {
  await s.grant(s.member, "owner", "proj:diary");
  const visitor = { set: { subject_type: "anon", subject_id: "*" } };
  const readers = async (visibility) => {
    await t.ok(s.member, "PUT /visibility", { object_type: "proj", object_id: "diary", visibility, org_id: s.org.id });
    expect(await t.ok(s.member, "GET /visibility?object_type=proj&object_id=diary")).toEqual({ visibility });
    return Promise.all([s.member, s.admin, s.outsider, visitor].map((who) => s.can(who, "view", "proj:diary")));
  };
  expect(await readers("org")).toEqual([true, true, false, false]);
  expect(await readers("public")).toEqual([true, true, true, true]);
  expect(await readers("private")).toEqual([true, false, false, false]);
});

test("nobody shares with a group or org that they do not belong to, or invents a kind of set", async () => {
  const design = await s.group("Design");
  await s.grant(s.outsider, "owner", "proj:mine");
  const share = (subject, relation = "viewer") =>
    changingNothing(t, () => t.outcome(s.outsider, "POST /tuples", tuple(subject, relation, "proj:mine")));
  expect(await share(design)).toBe("404 not_found");
  expect(await share({ set: { subject_type: "org", subject_id: s.org.id, subject_relation: "member" } })).toBe(
    "404 not_found",
  );
  expect(await share({ set: { subject_type: "proj", subject_id: "mine", subject_relation: "made_up" } })).toBe(
    "403 forbidden",
  );
  expect(
    await t.outcome(s.outsider, "PUT /visibility", {
      object_type: "proj",
      object_id: "mine",
      visibility: "org",
      org_id: s.org.id,
    }),
  ).toBe("404 not_found");
});

test("a nested group grants, pauses with a membership or its org, and ends with either", async () => {
  const design = await s.group("Design", s.member, s.colleague);
  const staff = await s.group("Staff", design);
  await t.ok(s.admin, "POST /tuples", tuple(staff, "editor", "proj:apollo"), extended);
  await s.grant(design, "editor", "proj:loose");
  const edits = async (who) => [await s.can(who, "edit", "proj:apollo"), await s.can(who, "edit", "proj:loose")];
  expect(await edits(s.member)).toEqual([true, true]);

  for (const path of [s.member.memPath, s.orgPath]) {
    await t.ok(operator, `POST ${path}/suspend`);
    expect(await edits(s.member)).toEqual([false, false]);
    await t.ok(operator, `POST ${path}/reinstate`);
    expect(await edits(s.member)).toEqual([true, true]);
  }
  await t.ok(s.owner, `POST ${s.member.memPath}/admin-remove`);
  await t.ok(s.owner, `POST ${s.orgPath}/members`, { usr_id: s.member.id, role: "member" });
  expect(await edits(s.member)).toEqual([false, false]);

  await t.ok(s.owner, `POST ${s.colleague.memPath}/change-role`, { new_role: "guest" });
  expect(await edits(s.colleague)).toEqual([true, true]);
  await t.ok(s.owner, `DELETE ${design.path}`);
  expect(await edits(s.colleague)).toEqual([false, false]);
});

test("a group takes no outsider, no other org's group and not itself, and its name is its own", async () => {
  const design = await s.group("Design");
  const { org } = await t.ok(s.owner, "POST /orgs");
  const foreign = await t.ok(s.owner, `POST /orgs/${org.id}/groups`, { name: "Design" });
  const put = (subject_type, subject_id) =>
    t.outcome(s.owner, `POST ${design.path}/members`, { subject_type, subject_id });
  expect([await put("usr", s.outsider.id), await put("grp", foreign.id), await put("grp", design.id)]).toEqual([
    "404 not_found",
    "404 not_found",
    "400 invalid_format.subject_id",
  ]);
  expect(await t.outcome(s.owner, `POST ${s.orgPath}/groups`, { name: " design " })).toBe("409 conflict.group_name");
  expect(await t.outcome(s.owner, `GET ${s.orgPath}/groups/${foreign.id}`)).toBe("404 not_found");
});

test("leaving an org ends one's grants inside it, and keeps those elsewhere and those that block", async () => {
  const model = defineModel({
    proj: { parent_org: parent("org"), banned: direct(), view: except(anyOf("owner", "viewer"), "banned") },
    doc: { home: parent("proj"), approve: except("editor", "owner") },
  });
  const ft = t.instance({ model });
  const held = [
    "owner proj:apollo",
    "viewer doc:plan",
    "billing org:ORG",
    "banned proj:apollo",
    "owner proj:elsewhere",
  ];
  await ft.authorization.createTuples([
    key("proj:apollo home doc:plan"),
    ...held.map((grant) => key(`usr:${s.member.id} ${grant.replace("ORG", s.org.id)}`)),
  ]);
  await ft.tenancy.adminRemove({ memId: s.member.memId });
  const { data } = await ft.authorization.listTuplesBySubject({ subjectType: "usr", subjectId: s.member.id });
  expect(data.map(({ relation, objectId }) => `${relation} ${objectId}`)).toEqual(["banned apollo", "owner elsewhere"]);
});

test("a removed member cannot come back through a second invitation", async () => {
  const spare = await s.invite({ identifier: s.member.email });
  await t.ok(s.owner, `POST ${s.member.memPath}/admin-remove`);
  expect(await t.outcome(s.member, `POST ${spare.path}/accept`, spare.link)).toBe(
    "409 conflict.invitation_not_pending",
  );
});

test("a project's owner cannot cut it loose from its org, whose owner can unseat them", async () => {
  const owning = await s.grant(s.member, "owner", "proj:apollo");
  const {
    data: [parentLink],
  } = await t.ok(
    s.member,
    "GET /tuples/by-object?object_type=proj&object_id=apollo&relation=parent_org",
    undefined,
    extended,
  );
  expect(await t.outcome(s.member, `DELETE /tuples/${parentLink.id}`)).toBe("403 forbidden");
  expect(await t.outcome(s.member, "DELETE /tuples/by-object?object_type=proj&object_id=apollo")).toBe("403 forbidden");
  expect(await t.outcome(s.admin, `DELETE /tuples/${owning.id}`)).toBe("403 forbidden");
  expect(await t.outcome(s.owner, `DELETE /tuples/${owning.id}`)).toBe("204");
  expect((await s.trail(`&org_id=${s.org.id}`)).at(-1)).toMatchObject({
    action: "authz.tuple.delete",
    outcome: "success",
  });
});

test("an admin cannot write a permission on the org that would outlast their role", async () => {
  expect(await t.outcome(s.admin, "POST /tuples", tuple(s.admin, "manage", `org:${s.org.id}`))).toBe("403 forbidden");
});

test("deleting by object takes its tuples and links, deleting by subject takes theirs, and memberships keep their own", async () => {
  const shared = await link();
  await s.grant(s.member, "editor", "proj:apollo");
  await s.grant(s.member, "editor", "proj:other");
  expect(await t.ok(s.admin, "DELETE /tuples/by-object?object_type=proj&object_id=apollo")).toEqual({ deleted: 2 });
  expect(await verify(shared)).toBe("401 share_revoked");
  expect(await t.ok(operator, `DELETE /tuples/by-subject?subject_type=usr&subject_id=${s.member.id}`)).toEqual({
    deleted: 1,
  });
  expect(await t.ok(operator, `DELETE /tuples/by-object?object_type=org&object_id=${s.org.id}`)).toEqual({
    deleted: 0,
  });
  expect(await s.can(s.member, "member", `org:${s.org.id}`)).toBe(true);
});

test("a suspended user is no second owner", async () => {
  await t.ok(s.owner, `POST ${s.admin.memPath}/change-role`, { new_role: "owner" });
  await t.ok(operator, `POST /users/${s.admin.id}/suspend`);
  expect(await t.outcome(s.owner, `POST ${s.owner.memPath}/self-leave`)).toBe("409 conflict.sole_owner");
});

test("a signed-in operator needs their password for their own account like anyone else", async () => {
  const ft = t.instance({ operators: [s.outsider.id] });
  expect(
    await t.outcome(s.outsider, `POST /users/${s.outsider.id}/revoke`, { current_password: "wrong" }, { ft }),
  ).toBe("401 unauthorized.invalid_credential");
});

test("a project's owner cannot link it to an org of their own", async () => {
  await s.grant(s.member, "owner", "proj:apollo");
  const { org } = await t.ok(s.member, "POST /orgs");
  expect(await t.outcome(s.member, "POST /tuples", tuple(org, "parent_org", "proj:apollo"))).toBe("403 forbidden");
});

test("a link pauses with its org, and ends when its maker leaves", async () => {
  const shared = await link();
  await t.ok(operator, `POST ${s.orgPath}/suspend`);
  expect(await verify(shared)).toBe("401 share_revoked");
  await t.ok(operator, `POST ${s.orgPath}/reinstate`);
  expect(await verify(shared)).toBe("200");
  await t.ok(s.owner, `POST ${s.admin.memPath}/admin-remove`);
  expect(await verify(shared)).toBe("401 share_revoked");
});
