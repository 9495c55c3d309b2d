import { beforeEach, describe, expect, test } from "vitest";
import { operator, password, setUpFlametrench } from "../../test/harness.ts";
import { changingNothing, day, setScene } from "../../test/scene.ts";
import { runtimeOf } from "../instance/create-flametrench.ts";
import { backgroundSettled } from "../platform/context/background.ts";

const t = setUpFlametrench();
let s: Awaited<ReturnType<typeof setScene>>;
beforeEach(async () => {
  s = await setScene(t);
});

const refusal = (...call) => changingNothing(t, () => t.outcome(...call));
const soleOwner = "409 conflict.sole_owner";

/** The relations that a person's tuples give them on Acme itself. */
async function rolesOf({ id }) {
  const { data } = await t.ft.authorization.listTuplesBySubject({ subjectType: "usr", subjectId: id });
  return data
    .filter(({ objectId }) => objectId.replaceAll("-", "") === s.org.id.slice(4))
    .map(({ relation }) => relation);
}

describe("orgs", () => {
  test("an org can be created with no body, and its creator owns it", async () => {
    const { org, owner_membership } = await t.ok(s.outsider, "POST /orgs");
    expect(org).toMatchObject({ status: "active", name: null, slug: null });
    expect(owner_membership).toMatchObject({ usr_id: s.outsider.id, org_id: org.id, role: "owner", status: "active" });
    expect(await s.can(s.outsider, "owner", `org:${org.id}`)).toBe(true);
  });

  test("/me lists every membership, or with a limit a page of them", async () => {
    const { org } = await t.ok(s.member, "POST /orgs");
    expect(await t.ok(s.member, "GET /me")).not.toHaveProperty("page");
    const first = await t.ok(s.member, "GET /me?limit=1");
    expect(first.memberships).toMatchObject([{ org_id: s.org.id }]);
    expect(await t.ok(s.member, `GET /me/orgs?limit=1&cursor=${first.page.next_cursor}`)).toMatchObject({
      orgs: [{ org: { id: org.id } }],
      page: { next_cursor: null },
    });
  });

  test("a slug is a unique DNS label", async () => {
    for (const slug of ["", "Acme", "-a", "a-", "a.b", "a\n", "a".repeat(64)])
      expect(await refusal(s.owner, "POST /orgs", { slug })).toBe("409 precondition.org_slug_format");
    expect(await refusal(s.outsider, "POST /orgs", { slug: "acme" })).toBe("409 conflict.org_slug");
    const { org } = await t.ok(s.outsider, "POST /orgs", { slug: "a".repeat(63) });
    expect(await refusal(s.outsider, `PUT /orgs/${org.id}`, { slug: "acme" })).toBe("409 conflict.org_slug");
  });

  test("in an update an absent field stays and null clears it", async () => {
    expect(await t.ok(s.admin, `PUT ${s.orgPath}`, { slug: null })).toMatchObject({ name: "Acme", slug: null });
    expect(await t.outcome(s.outsider, "POST /orgs", { slug: "acme" })).toBe("201");
  });

  test("suspending an org pauses access and keeps its memberships", async () => {
    const { path } = await s.invite();
    await t.ok(operator, `POST ${s.orgPath}/suspend`);
    expect(await s.can(s.member, "view", "proj:apollo")).toBe(false);
    expect((await t.ok(operator, `GET ${s.member.memPath}`)).status).toBe("active");
    for (const call of [
      [`POST ${s.orgPath}/members`, { usr_id: s.outsider.id, role: "member" }],
      [`POST ${s.orgPath}/invitations`, s.offer()],
      [`POST ${path}/accept`],
    ])
      expect(await refusal(operator, ...call)).toBe("409 precondition.org_not_active");
    await t.ok(operator, `POST ${s.orgPath}/reinstate`);
    expect(await s.can(s.member, "view", "proj:apollo")).toBe(true);
  });

  test("an org that lost its owner while suspended needs a new one to be reinstated", async () => {
    await t.ok(operator, `POST ${s.orgPath}/suspend`);
    await t.ok(operator, `POST /users/${s.owner.id}/revoke`);
    expect(await refusal(operator, `POST ${s.orgPath}/reinstate`)).toBe(soleOwner);
    await t.ok(operator, `POST ${s.orgPath}/members`, { usr_id: s.outsider.id, role: "owner" });
    expect(await t.outcome(operator, `POST ${s.orgPath}/reinstate`)).toBe("200");
  });

  test("revoking an org ends its memberships, invitations and tuples for good", async () => {
    const { path } = await s.invite();
    await t.ok(s.owner, `POST ${s.member.memPath}/suspend`);
    await t.ok(s.owner, `POST ${s.orgPath}/revoke`);
    // Its members are mailed in the background, which must be over before the tables are compared.
    await backgroundSettled(runtimeOf(t.ft).settings);
    const { data } = await t.ok(operator, `GET ${s.orgPath}/members`);
    expect(data.map(({ status }) => status)).toEqual(Array(4).fill("revoked"));
    expect((await t.ok(operator, `GET ${path}`)).status).toBe("revoked");
    expect(await t.rows("select 1 from flametrench.tuples")).toHaveLength(0);
    expect(await t.outcome(s.owner, `GET ${s.orgPath}`)).toBe("404 not_found");
    for (const call of [
      [`POST ${s.orgPath}/reinstate`],
      [`PUT ${s.orgPath}`, {}],
      [`POST ${s.member.memPath}/reinstate`],
    ])
      expect(await refusal(operator, ...call)).toBe("409 conflict.already_terminal");
  });
});

describe("memberships", () => {
  test("a membership's tuple goes when it is suspended and returns when it is reinstated", async () => {
    await t.ok(s.admin, `POST ${s.member.memPath}/suspend`);
    expect(await rolesOf(s.member)).toEqual([]);
    expect(await refusal(s.admin, `POST ${s.member.memPath}/change-role`, { new_role: "guest" })).toBe(
      "409 precondition.mem_not_active",
    );
    await t.ok(s.admin, `POST ${s.member.memPath}/reinstate`);
    expect(await rolesOf(s.member)).toEqual(["member"]);
  });

  test("a user has one membership in an org, even while it is suspended", async () => {
    await t.ok(s.admin, `POST ${s.member.memPath}/suspend`);
    for (const { id } of [s.member, s.colleague])
      expect(await refusal(s.owner, `POST ${s.orgPath}/members`, { usr_id: id, role: "guest" })).toBe(
        "409 conflict.duplicate_membership",
      );
  });

  test("a role change revokes the membership and adds one that replaces it", async () => {
    const changed = await t.ok(s.owner, `POST ${s.member.memPath}/change-role`, { new_role: "admin" });
    expect(changed).toMatchObject({ role: "admin", status: "active", replaces: s.member.memId });
    expect((await t.ok(s.owner, `GET ${s.member.memPath}`)).status).toBe("revoked");
    expect(await rolesOf(s.member)).toEqual(["admin"]);
    expect((await t.ok(s.owner, `GET ${s.orgPath}/people`)).data).toHaveLength(4);
  });

  test("the only owner demotes themselves: conflict.sole_owner", async () => {
    expect(await refusal(s.owner, `POST ${s.owner.memPath}/change-role`, { new_role: "admin" })).toBe(soleOwner);
  });

  test("the only active owner cannot leave or be suspended", async () => {
    const second = await t.ok(s.owner, `POST ${s.admin.memPath}/change-role`, { new_role: "owner" });
    await t.ok(s.owner, `POST ${s.orgPath}/members/${second.id}/suspend`);
    for (const verb of ["self-leave", "suspend"])
      expect(await refusal(s.owner, `POST ${s.owner.memPath}/${verb}`)).toBe(soleOwner);
  });

  test("leaving with transferTo hands over and leaves in one step", async () => {
    const route = `POST ${s.owner.memPath}/self-leave`;
    expect(await refusal(s.owner, route, { transfer_to: s.member.id })).toBe("400 invalid_format.transfer_to");
    expect(await refusal(s.owner, route, { transferTo: s.outsider.id })).toBe("409 precondition.to_not_active");
    expect(await t.ok(s.owner, route, { transferTo: s.member.id })).toMatchObject({
      status: "revoked",
      removed_by: null,
    });
    expect([await rolesOf(s.owner), await rolesOf(s.member)]).toEqual([[], ["owner"]]);
  });

  test("a removed member loses access at once, and can be added again", async () => {
    await t.ok(s.admin, `POST ${s.member.memPath}/admin-remove`);
    expect(await s.can(s.member, "view", "proj:apollo")).toBe(false);
    expect(await refusal(s.admin, `POST ${s.member.memPath}/admin-remove`)).toBe("409 precondition.mem_not_active");
    await t.ok(s.admin, `POST ${s.orgPath}/members`, { usr_id: s.member.id, role: "guest" });
    expect(await rolesOf(s.member)).toEqual(["guest"]);
  });

  const transfer = (from, to) => [
    `POST ${s.orgPath}/transfer-ownership`,
    { from_mem_id: from.memId, to_mem_id: to.memId },
  ];

  test("a transfer makes the receiver an owner and the giver a member", async () => {
    await t.ok(s.owner, ...transfer(s.owner, s.admin));
    expect([await rolesOf(s.owner), await rolesOf(s.admin)]).toEqual([["member"], ["owner"]]);
  });

  test("a transfer goes from an owner to another active member of the same org", async () => {
    const elsewhere = { memId: (await t.ok(s.outsider, "POST /orgs")).owner_membership.id };
    await t.ok(s.owner, `POST ${s.member.memPath}/suspend`);
    await t.ok(operator, `POST /users/${s.colleague.id}/suspend`);
    for (const [from, to, code] of [
      [s.owner, s.owner, "self_transfer"],
      [s.admin, s.owner, "from_not_owner"],
      [s.member, s.admin, "from_not_active"],
      [s.owner, s.member, "to_not_active"],
      [s.owner, s.colleague, "to_not_active"],
      [s.owner, elsewhere, "org_mismatch"],
    ])
      expect(await refusal(operator, ...transfer(from, to))).toBe(`409 precondition.${code}`);
  });
});

describe("invitations", () => {
  const pre_tuples = [{ relation: "editor", object_type: "proj", object_id: "apollo" }];
  const extended = { extendedTuples: true };

  test("accepting with no user named creates the user, the membership and every tuple", async () => {
    const { path } = await s.invite({ pre_tuples, role: "guest" });
    const { invitation, membership, materialized_tuples } = await t.ok(operator, `POST ${path}/accept`, {}, extended);
    const ana = { id: membership.usr_id };
    expect(invitation).toMatchObject({ status: "accepted", invited_user_id: ana.id, terminal_by: ana.id });
    expect(membership.invited_by).toBe(s.owner.id);
    expect(materialized_tuples).toMatchObject(pre_tuples);
    expect([await rolesOf(ana), await s.can(ana, "edit", "proj:apollo")]).toEqual([["guest"], true]);
  });

  test("an acceptance that fails leaves the invitation pending and grants nothing", async () => {
    const { path, link } = await s.invite({ identifier: s.member.email, pre_tuples });
    expect(await refusal(s.member, `POST ${path}/accept`, link)).toBe("409 conflict.duplicate_membership");
  });

  test("a named user needs the matching accepting_identifier", async () => {
    const route = `POST ${(await s.invite()).path}/accept`;
    const as_usr_id = s.outsider.id;
    expect(await refusal(operator, route, { as_usr_id })).toBe("409 precondition.identifier_binding_required");
    expect(await refusal(operator, route, { as_usr_id, accepting_identifier: s.outsider.email })).toBe(
      "409 precondition.identifier_mismatch",
    );
    expect(await t.outcome(operator, route, { as_usr_id, accepting_identifier: "Ana@example.com" })).toBe("200");
  });

  test("a session's accepting_identifier and as_usr_id are never taken on trust", async () => {
    const { path, link } = await s.invite();
    const body = { ...link, as_usr_id: s.outsider.id, accepting_identifier: "ana@example.com" };
    expect(await refusal(s.outsider, `POST ${path}/accept`, body)).toBe("409 precondition.identifier_mismatch");
    expect(await refusal(await t.signUp("ana"), `POST ${path}/accept`, body)).toBe("403 forbidden");
  });

  test("an address that the operator created accepts without the link", async () => {
    await s.addPassword(s.outsider, "ana@example.com");
    expect(await t.outcome(s.outsider, `POST ${(await s.invite()).path}/accept`)).toBe("200");
  });

  test.each(["accept", "decline", "revoke"])("to %s an invitation is final", async (first) => {
    const { path } = await s.invite();
    await t.ok(operator, `POST ${path}/${first}`);
    for (const verb of ["accept", "decline", "revoke", "resend"])
      expect(await refusal(operator, `POST ${path}/${verb}`)).toBe("409 conflict.invitation_not_pending");
  });

  test("expiry is judged when an invitation is read, and the address can be invited again", async () => {
    const expired = await s.invite();
    t.advance(day);
    const pending = await s.invite();
    for (const [status, { id }] of Object.entries({ expired, pending }))
      expect((await t.ok(s.owner, `GET ${s.orgPath}/invitations?status=${status}`)).data).toMatchObject([
        { id, status },
      ]);
    expect(await refusal(operator, `POST ${expired.path}/accept`)).toBe("409 conflict.invitation_expired");
  });

  test("an invitation needs a future expiry, a well-formed address and a return path in the app", async () => {
    const inviting = (fields) => refusal(s.owner, `POST ${s.orgPath}/invitations`, s.offer(fields));
    expect(await inviting({ expires_at: t.inSeconds(-1) })).toBe("409 precondition.past_expiration");
    expect(await inviting({ identifier: "a@example.com, b@example.com" })).toBe("400 invalid_format.identifier");
    expect(await inviting({ return_to: "//other.example" })).toBe("400 invalid_format.return_to");
  });

  test("resending ends the earlier link, and the new one declines without an account", async () => {
    const { path, link } = await s.invite();
    await t.ok(s.admin, `POST ${path}/resend`);
    expect(await refusal(null, `POST ${path}/decline`, link)).toBe("404 not_found");
    expect((await t.ok(null, `POST ${path}/decline`, { token: t.mailedToken() })).status).toBe("declined");
  });
});

describe("addresses and invitations as people meet them", () => {
  test("Ana.Lima@Example.com is invited and the account is ana.lima@example.com: accepted", async () => {
    const { path, link } = await s.invite({ identifier: "Ana.Lima@Example.com" });
    expect(await t.outcome(await t.signUp("ana.lima"), `POST ${path}/accept`, link)).toBe("200");
  });

  test("an address is pasted with a trailing space: trimmed, one account", async () => {
    const body = { email: `${s.member.email} `, password };
    expect(await refusal(null, "POST /auth/sign-up", body)).toBe("409 conflict.duplicate_credential");
    expect((await t.ok(null, "POST /auth/sign-in", body)).user.id).toBe(s.member.id);
  });

  test("two accepts of one invitation arrive together: one membership", async () => {
    const { path, link } = await s.invite({ identifier: s.outsider.email });
    const outcomes = await Promise.all([1, 2].map(() => t.outcome(s.outsider, `POST ${path}/accept`, link)));
    expect(outcomes.sort()).toEqual(["200", "409 conflict.invitation_not_pending"]);
    expect((await t.ok(s.outsider, "GET /me")).memberships).toHaveLength(1);
  });

  test("a member opens their used invitation link again: it leads to the org", async () => {
    const { path, link } = await s.invite({ identifier: s.outsider.email });
    await t.ok(s.outsider, `POST ${path}/accept`, link);
    expect(await t.ok(s.outsider, `POST ${path}/preview`, link)).toMatchObject({
      is_for_caller: true,
      invitation: { status: "accepted", org_id: s.org.id, invited_user_id: s.outsider.id },
    });
  });

  test("someone signed in under another address opens the link: told so, still pending", async () => {
    const { path, link } = await s.invite();
    expect(await refusal(s.outsider, `POST ${path}/accept`, link)).toBe("409 precondition.identifier_mismatch");
    expect(await t.ok(s.outsider, `POST ${path}/preview`, link)).toMatchObject({
      is_for_caller: false,
      invitation: { status: "pending" },
    });
  });

  test("the invitee has no account and signs up by password: joins", async () => {
    const { path, link } = await s.invite();
    const preview = await changingNothing(t, () => t.ok(null, `POST ${path}/preview`, link));
    expect(preview).toMatchObject({ org_name: "Acme", inviter_name: s.owner.email });
    const ana = await t.signUp("ana");
    await t.ok(ana, `POST ${path}/accept`, link);
    expect(await rolesOf(ana)).toEqual(["member"]);
  });

  test("two tabs are in two orgs and one switches: the other stays, since a session holds no current org", async () => {
    const { org } = await t.ok(s.member, "POST /orgs");
    await changingNothing(t, async () => {
      for (const { id } of [s.org, org, s.org]) expect((await t.ok(s.member, `GET /orgs/${id}`)).id).toBe(id);
    });
  });
});
