import { beforeEach, describe, expect, test } from "vitest";
import { operator, password, setUpFlametrench } from "../../test/harness.ts";
import { changingNothing, day, setScene, tuple } from "../../test/scene.ts";
import { newId } from "../ids/codec.ts";

const t = setUpFlametrench();
let s: Awaited<ReturnType<typeof setScene>>;
beforeEach(async () => {
  s = await setScene(t);
});

const extended = { extendedTuples: true };
const refusal = (...call) => changingNothing(t, () => t.outcome(...call));
const granting = (as, ...key) => t.outcome(as, "POST /tuples", tuple(...key), extended);
const hierarchy = "403 forbidden.role_hierarchy";

describe("roles", () => {
  test("an admin cannot make anyone an owner, by any route", async () => {
    const { admin, orgPath } = s;
    expect(await refusal(admin, `POST ${orgPath}/members`, { usr_id: s.outsider.id, role: "owner" })).toBe(hierarchy);
    expect(await refusal(admin, `POST ${orgPath}/invitations`, s.offer({ role: "owner" }))).toBe(hierarchy);
    expect(await refusal(admin, `POST ${admin.memPath}/change-role`, { new_role: "owner" })).toBe(hierarchy);
    expect(await refusal(admin, `POST ${admin.memPath}/self-leave`, { transferTo: s.member.id })).toBe(
      "409 precondition.from_not_owner",
    );
  });

  test("an admin cannot remove, demote or suspend an owner", async () => {
    await t.ok(s.owner, `POST ${s.colleague.memPath}/change-role`, { new_role: "owner" });
    expect(await refusal(s.admin, `POST ${s.owner.memPath}/admin-remove`)).toBe(hierarchy);
    expect(await refusal(s.admin, `POST ${s.owner.memPath}/change-role`, { new_role: "member" })).toBe(hierarchy);
    expect(await refusal(s.admin, `POST ${s.owner.memPath}/suspend`)).toBe(hierarchy);
  });

  test("neither another owner nor the operator removes an owner", async () => {
    await t.ok(s.owner, `POST ${s.colleague.memPath}/change-role`, { new_role: "owner" });
    for (const as of [s.colleague, operator])
      expect(await refusal(as, `POST ${s.owner.memPath}/admin-remove`)).toBe(hierarchy);
  });

  test("an admin removes another admin, and is named for it", async () => {
    const { id } = await t.ok(s.owner, `POST ${s.colleague.memPath}/change-role`, { new_role: "admin" });
    const removed = await t.ok(s.admin, `POST ${s.orgPath}/members/${id}/admin-remove`);
    expect(removed).toMatchObject({ status: "revoked", removed_by: s.admin.id });
  });

  test("an admin cannot resend or revoke an invitation for an owner", async () => {
    const { path } = await s.invite({ role: "owner" });
    for (const verb of ["resend", "revoke"]) expect(await refusal(s.admin, `POST ${path}/${verb}`)).toBe(hierarchy);
  });

  test("an owner cannot give away another owner's ownership", async () => {
    await t.ok(s.owner, `POST ${s.colleague.memPath}/change-role`, { new_role: "owner" });
    const body = { from_mem_id: s.owner.memId, to_mem_id: s.member.memId };
    expect(await refusal(s.colleague, `POST ${s.orgPath}/transfer-ownership`, body)).toBe("403 forbidden");
  });

  test("nobody invites in another's name", async () => {
    const body = s.offer({ invited_by: s.owner.id });
    expect(await refusal(s.admin, `POST ${s.orgPath}/invitations`, body)).toBe("403 forbidden");
  });
});

describe("tuples", () => {
  test("only an object's owner grants or withdraws owner", async () => {
    const owning = await s.grant(s.member, "owner", "proj:apollo");
    expect(await granting(s.admin, s.admin, "owner", "proj:apollo")).toBe("403 forbidden");
    expect(await refusal(s.admin, `DELETE /tuples/${owning.id}`)).toBe("403 forbidden");
    expect(await granting(s.member, s.colleague, "owner", "proj:apollo")).toBe("201");
  });

  test("nobody claims an object that has no tuples", async () => {
    expect(await granting(s.owner, s.owner, "owner", "proj:unclaimed")).toBe("404 not_found");
  });

  test("a link to a parent needs the right to manage both ends", async () => {
    for (const name of ["outsider", "member", "admin"]) await s.grant(s[name], "owner", "proj:own");
    expect(await granting(s.outsider, s.org, "parent_org", "proj:own")).toBe("404 not_found");
    expect(await granting(s.member, s.org, "parent_org", "proj:own")).toBe("403 forbidden");
    expect(await granting(s.owner, s.org, "parent_org", "proj:own")).toBe("404 not_found");
    expect(await granting(s.admin, s.org, "parent_org", "proj:own")).toBe("201");
  });

  test.each(["owner", "admin", "member", "guest", "viewer", "editor"])(
    "a session cannot write the org role %s as a tuple",
    async (role) => {
      expect(await granting(s.owner, s.outsider, role, `org:${s.org.id}`)).toBe("403 forbidden");
    },
  );

  test("nobody deletes a membership's tuple directly", async () => {
    const { data } = await t.ok(s.member, `GET /tuples/by-subject?subject_type=usr&subject_id=${s.member.id}`);
    for (const as of [s.owner, operator])
      expect(await refusal(as, `DELETE /tuples/${data[0].id}`)).toBe("403 forbidden");
    await expect(t.ft.authorization.deleteTuple({ tupId: data[0].id })).rejects.toMatchObject({ code: "forbidden" });
  });

  test("a prefixed id and its hyphenated UUID name one subject", async () => {
    const { subject_id } = await s.grant(s.outsider, "viewer", "doc:plan");
    expect(subject_id.replaceAll("-", "")).toBe(s.outsider.id.slice(4));
    const byUuid = { ...tuple(s.outsider, "viewer", "doc:plan"), subject_id };
    expect(await t.ok(s.outsider, "POST /tuples/check", byUuid)).toMatchObject({ allowed: true });
    expect(await refusal(operator, "POST /tuples", byUuid)).toBe("409 conflict.duplicate_tuple");
    expect(await s.can(s.outsider, "viewer", "doc:Plan")).toBe(false);
  });
});

describe("what an invitation offers", () => {
  const onProject = (relation, object_id) => ({ pre_tuples: [{ relation, object_type: "proj", object_id }] });
  const inviting = (fields) => refusal(s.admin, `POST ${s.orgPath}/invitations`, s.offer(fields));

  test("an inviter must be entitled to each of the pre_tuples", async () => {
    expect(await inviting(onProject("viewer", "foreign"))).toBe("404 not_found");
    expect(await inviting(onProject("owner", "apollo"))).toBe("403 forbidden");
    const pre_tuples = [{ relation: "owner", object_type: "org", object_id: s.org.id }];
    expect(await inviting({ pre_tuples })).toBe("403 forbidden");
  });

  test.each([
    ["pre_tuples", onProject("editor", "apollo")],
    ["the admin role", { role: "admin" }],
  ])("an offer of %s lapses with the inviter's own rights", async (_what, fields) => {
    const { path, link } = await s.invite({ identifier: s.outsider.email, ...fields }, s.admin);
    await t.ok(s.owner, `POST ${s.admin.memPath}/change-role`, { new_role: "member" });
    expect(await refusal(s.outsider, `POST ${path}/accept`, link)).toBe("403 forbidden");
  });

  test("an admin who left cannot come back through an invitation to themselves", async () => {
    const { path, link } = await s.invite({ identifier: s.admin.email }, s.admin);
    await t.ok(s.admin, `POST ${s.admin.memPath}/self-leave`);
    expect(await refusal(s.admin, `POST ${path}/accept`, link)).toBe("409 conflict.invitation_not_pending");
  });

  test("an ordinary invitation outlives its inviter's membership", async () => {
    const { path, link } = await s.invite({ identifier: s.outsider.email }, s.admin);
    await t.ok(s.admin, `POST ${s.admin.memPath}/self-leave`);
    expect(await t.outcome(s.outsider, `POST ${path}/accept`, link)).toBe("200");
  });
});

describe("the proof header", () => {
  const opening = ({ id, session }) => ["POST /sessions", { usr_id: id, cred_id: session.cred_id, ttl_seconds: 60 }];
  const refused = "401 unauthorized.invalid_credential";

  test("a proof opens one session", async () => {
    const proof = await s.proofFor(s.member);
    expect((await t.ok(await t.ok(null, ...opening(s.member), proof), "GET /me")).user.id).toBe(s.member.id);
    expect(await refusal(null, ...opening(s.member), proof)).toBe(refused);
  });

  test("a proof lasts 60 seconds", async () => {
    const [early, late] = [await s.proofFor(s.member), await s.proofFor(s.member)];
    t.advance(50);
    expect(await t.outcome(null, ...opening(s.member), early)).toBe("201");
    t.advance(10);
    expect(await refusal(null, ...opening(s.member), late)).toBe(refused);
  });

  test("a proof opens no session for another credential or user", async () => {
    const proof = await s.proofFor(s.member);
    expect(await refusal(null, ...opening(s.owner), proof)).toBe(refused);
    expect(await refusal(null, ...opening({ ...s.member, id: s.owner.id }), proof)).toBe(
      "409 precondition.cred_user_mismatch",
    );
  });
});

describe("one's own credentials", () => {
  test("after 15 minutes, each change to the ways in needs the current password", async () => {
    const spare = `/credentials/${(await s.addPassword(s.member, "spare@example.com")).id}`;
    const other = `/credentials/${(await s.addPassword(s.member, "other@example.com")).id}`;
    t.advance(15 * 60);
    for (const [route, body] of [
      ["POST /credentials", { usr_id: s.member.id, type: "password", identifier: "third@example.com", password }],
      [`POST ${spare}/suspend`],
      [`POST ${spare}/reinstate`],
      [`POST ${spare}/revoke`],
      [`POST ${other}/rotate`, { password }],
      [`POST /users/${s.member.id}/revoke`],
    ]) {
      expect(await refusal(s.member, route, body), route).toBe("403 forbidden");
      expect(await t.outcome(s.member, route, { ...body, current_password: "wrong" })).toBe(
        "401 unauthorized.invalid_credential",
      );
      await t.ok(s.member, route, { ...body, current_password: password });
    }
  });

  test("refreshing a session does not count as a recent sign-in", async () => {
    t.advance(15 * 60);
    const refreshed = await t.ok(s.member, `POST /sessions/${s.member.session.id}/refresh`);
    expect(await refusal(refreshed, `POST /users/${s.member.id}/revoke`)).toBe("403 forbidden");
  });

  test.each(["suspend", "revoke"])("nobody can %s their last way to sign in", async (verb) => {
    expect(await refusal(s.member, `POST /credentials/${s.member.session.cred_id}/${verb}`)).toBe(
      "409 conflict.last_credential",
    );
  });

  test.each([
    { type: "passkey", identifier: "handle", public_key: "AAAA", sign_count: 0, rp_id: "example.com" },
    { type: "oidc", identifier: "a@example.com", oidc_issuer: "https://id.example.com", oidc_subject: "1" },
  ])("a raw $type credential is for the operator alone", async (form) => {
    const body = { ...form, usr_id: s.member.id };
    expect(await refusal(s.member, "POST /credentials", body)).toBe("403 forbidden");
    expect(await t.outcome(operator, "POST /credentials", body)).toBe("201");
  });

  test("a user cannot undo the operator's suspension of a credential", async () => {
    const { id } = await s.addPassword(s.member, "spare@example.com");
    await t.ok(operator, `POST /credentials/${id}/suspend`);
    expect(await refusal(s.member, `POST /credentials/${id}/reinstate`)).toBe("403 forbidden");
  });
});

describe("operators", () => {
  const listing = (as, ft) => t.outcome(as, "GET /users", undefined, { ft });

  test("a user listed by id is an operator, and nobody else", async () => {
    const ft = t.instance({ operators: [s.outsider.id] });
    expect([await listing(s.outsider, ft), await listing(s.owner, ft)]).toEqual(["200", "403 forbidden"]);
  });

  test("a listed address makes an operator only once it is proved", async () => {
    const ft = t.instance({ operators: ["Outsider@Example.com", "ops@example.com"] });
    await s.addPassword(s.member, "ops@example.com", s.member);
    expect([await listing(s.outsider, ft), await listing(s.member, ft)]).toEqual(["403 forbidden", "403 forbidden"]);
    const { path, link } = await s.invite({ identifier: s.outsider.email });
    await t.ok(s.outsider, `POST ${path}/accept`, link);
    expect(await listing(s.outsider, ft)).toBe("200");
  });

  test("the operator's token is worth nothing in a cookie, or where none is configured", async () => {
    const headers = { cookie: `__Host-flametrench_session=${operator.token}` };
    expect(await t.outcome(null, "GET /users", undefined, { headers })).toBe("401 unauthorized.invalid_token");
    expect(await listing(operator, t.instance({ adminToken: "" }))).toBe("401 unauthorized.invalid_token");
  });

  test("the operator's token must name a new org's owner", async () => {
    expect(await refusal(operator, "POST /orgs")).toBe("400 invalid_format.creator");
  });
});

describe("what a caller may know", () => {
  test("a suspended org shows its members that it is suspended, lets them leave, and nothing else", async () => {
    await t.ok(operator, `POST ${s.orgPath}/suspend`);
    expect((await t.ok(s.member, `GET ${s.orgPath}`)).status).toBe("suspended");
    expect(await refusal(s.owner, `GET ${s.orgPath}/members`)).toBe("403 forbidden");
    expect(await refusal(s.owner, `POST ${s.orgPath}/invitations`, s.offer())).toBe("403 forbidden");
    expect(await refusal(s.owner, `GET /events?org_id=${s.org.id}`)).toBe("403 forbidden");
    expect(await granting(s.owner, s.member, "editor", "proj:apollo")).toBe("404 not_found");
    expect(await t.outcome(s.member, `POST ${s.member.memPath}/self-leave`)).toBe("200");
  });

  test("a suspended admin is an outsider, and cannot reinstate themselves", async () => {
    await t.ok(s.owner, `POST ${s.admin.memPath}/suspend`);
    expect(await refusal(s.admin, `GET ${s.orgPath}`)).toBe("404 not_found");
    expect(await refusal(s.admin, `POST ${s.admin.memPath}/reinstate`)).toBe("404 not_found");
    expect((await t.ok(s.admin, "GET /me")).memberships).toEqual([]);
  });

  test("what is hidden answers word for word like what does not exist", async () => {
    const { id: tupId } = await s.grant(s.member, "editor", "proj:apollo");
    for (const route of [
      `GET ${s.orgPath}`,
      `GET /users/${s.member.id}`,
      `GET /credentials/${s.member.session.cred_id}`,
      `GET /sessions/${s.member.session.id}`,
      `GET ${(await s.invite()).path}`,
      `DELETE /tuples/${tupId}`,
    ]) {
      const missing = route.replace(/([a-z]+)_[0-9a-f]{32}/, (_, type) => newId(type));
      const { status, body } = await t.call(s.outsider, route);
      expect([status, body]).toEqual([404, (await t.call(s.outsider, missing)).body]);
    }
  });

  test("an owner cannot reach another org's membership through their own org's path", async () => {
    const { org, owner_membership } = await t.ok(s.outsider, "POST /orgs");
    const path = `/orgs/${org.id}/members/${s.member.memId}`;
    for (const call of [
      [`GET ${path}`],
      [`POST ${path}/change-role`, { new_role: "owner" }],
      ...["suspend", "reinstate", "admin-remove", "self-leave"].map((verb) => [`POST ${path}/${verb}`]),
      [`POST /orgs/${org.id}/transfer-ownership`, { from_mem_id: owner_membership.id, to_mem_id: s.member.memId }],
    ])
      expect(await refusal(s.outsider, ...call), call[0]).toBe("404 not_found");
    expect(await refusal(s.outsider, `PUT /orgs/${org.id}`, { org_id: s.org.id })).toBe("400 invalid_format.org_id");
  });
});

describe("an address that was claimed and never proved", () => {
  const signingUp = (invitation, email = s.outsider.email) => [
    "POST /auth/sign-up",
    { email, password: "the real owner's password", invitation: { reclaim: true, ...invitation } },
  ];
  const taken = "409 conflict.duplicate_credential";

  test("its claimant cannot read, accept or decline an invitation without the link", async () => {
    const { path } = await s.invite({ identifier: s.outsider.email });
    expect(await refusal(s.outsider, `GET ${path}`)).toBe("404 not_found");
    for (const verb of ["preview", "accept", "decline"])
      expect(await refusal(s.outsider, `POST ${path}/${verb}`, { token: "guess" })).toBe("403 forbidden");
  });

  test("its real owner gets it, with a new account, and the claimant is signed out", async () => {
    const { id, path, link } = await s.invite({ identifier: s.outsider.email });
    expect(await refusal(null, ...signingUp({ id, ...link, reclaim: false }))).toBe(taken);
    const real = await t.ok(null, ...signingUp({ id, ...link }));
    expect(real.user.id).not.toBe(s.outsider.id);
    expect(await t.outcome(s.outsider, "GET /me")).toBe("401 unauthorized.session_expired");
    expect(await t.outcome(real, `POST ${path}/accept`)).toBe("200");
  });

  test("a wrong, expired or other address's link reclaims nothing", async () => {
    const { id, link } = await s.invite({ identifier: s.outsider.email });
    expect(await refusal(null, ...signingUp({ id, token: "guess" }))).toBe(taken);
    expect(await refusal(null, ...signingUp({ id, ...link }, s.member.email))).toBe(taken);
    t.advance(day);
    expect(await refusal(null, ...signingUp({ id, ...link }))).toBe(taken);
  });

  test("a verified address is never reclaimed", async () => {
    await s.addPassword(s.outsider, "ana@example.com");
    const { id, link } = await s.invite();
    expect(await refusal(null, ...signingUp({ id, ...link }, "ana@example.com"))).toBe(taken);
  });
});
