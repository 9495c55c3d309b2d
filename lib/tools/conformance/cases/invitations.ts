import { expired } from "../factories/expired.ts";
import { expectRoles, invitationTo, invite, newOrg } from "../factories/orgs.ts";
import { expectAllowed, newObject, subject } from "../factories/tuples.ts";
import { newPerson } from "../factories/users.ts";
import { inDays, newAddress, unknownId } from "../factories/values.ts";
import { type Api, type Input, outcomeOf } from "../harness/api.ts";
import { casesOf, forbidden, malformed, notFound } from "../harness/case.ts";
import { anything, expectMatch, expectSameTime, expectThat } from "../harness/expect.ts";
import { pagingCases } from "./paging.ts";

export const { cases, it } = casesOf(1, "invitations");

const notPending = "409 conflict.invitation_not_pending";
const endings = { accepted: "acceptInvitation", declined: "declineInvitation", revoked: "revokeInvitation" } as const;

async function invited(api: Api, fields?: Input) {
  const [org, person] = [await newOrg(api), await newPerson(api)];
  const ref = await invite(api, org, { identifier: person.identifier, ...fields });
  return {
    org,
    person,
    ref,
    acceptance: { ...ref, as_usr_id: person.usr_id, accepting_identifier: person.identifier },
  };
}

it("an invitation starts pending and names who sent it", async (api) => {
  const org = await newOrg(api);
  const { expires_at, ...fields } = invitationTo(org, { role: "editor" });
  const open = { status: "pending", pre_tuples: [], invited_user_id: null, terminal_at: null, terminal_by: null };
  const made = await api
    .as(org.owner)
    .ok("createInvitation", { ...fields, expires_at }, { ...fields, ...open, invited_by: org.owner.usr_id });
  expectSameTime(made.expires_at, expires_at, "expires_at");
  await api.ok("getInvitation", { inv_id: made.id }, made);
});

it("the same address can be invited again", async (api) => {
  const { org, person, ref } = await invited(api);
  const second = await invite(api, org, { identifier: person.identifier });
  expectThat(second.inv_id !== ref.inv_id, "a new id", second.inv_id);
});

it("an invitation cannot expire in the past", async (api) => {
  const org = await newOrg(api);
  await api
    .as(org.owner)
    .refuses("createInvitation", invitationTo(org, { expires_at: inDays(-1) }), "409 precondition.past_expiration");
});

const flaws = {
  "no expiry": { expires_at: undefined },
  "an expiry that is no time": { expires_at: "next week" },
  "an expiry without a zone": { expires_at: "2099-01-01T00:00:00" },
  "no identifier": { identifier: undefined },
  "an unknown role": { role: "king" },
  "an unknown field": { note: "hello" },
  "a malformed pre-tuple": { pre_tuples: [{ relation: "Viewer!", ...newObject() }] },
};
for (const [flaw, fields] of Object.entries(flaws)) {
  it(`an invitation with ${flaw} is refused`, async (api) =>
    api.refuses("createInvitation", invitationTo(await newOrg(api), fields), malformed));
}

it("accepting makes the membership and its tuple, and closes the invitation", async (api) => {
  const { org, person, ref, acceptance } = await invited(api, { role: "editor" });
  const { usr_id } = person;
  const invitation = { status: "accepted", invited_user_id: usr_id, terminal_by: usr_id, terminal_at: anything };
  const membership = { ...org.ref, usr_id, role: "editor", status: "active", invited_by: org.owner.usr_id };
  await api.as(person).ok("acceptInvitation", acceptance, { invitation, membership });
  await api.ok("getInvitation", ref, invitation);
  await expectRoles(api, person, org, ["editor"]);
});

it("accepting without naming a user creates one", async (api) => {
  const org = await newOrg(api);
  const { membership, invitation } = await api.ok("acceptInvitation", await invite(api, org));
  expectMatch(invitation.invited_user_id, membership.usr_id, "invited_user_id");
  await api.ok("getUser", { usr_id: membership.usr_id }, { status: "active" });
  await expectRoles(api, membership, org, ["member"]);
});

it("pre-tuples grant nothing until accepting, and then all of them do", async (api) => {
  const [org, person] = [await newOrg(api), await newPerson(api)];
  const pre_tuples = ["viewer", "editor"].map((relation) => ({ relation, ...newObject() }));
  // A backend may ask that the inviter could grant them.
  for (const grant of pre_tuples) await api.ok("createTuple", { ...subject(org.owner), ...grant, relation: "owner" });
  const ref = await invite(api, org, { identifier: person.identifier, pre_tuples });
  await api.ok("getInvitation", ref, { pre_tuples });
  await api.ok("listTuplesBySubject", subject(person), { data: [] });
  const { materialized_tuples: made } = await api
    .as(person)
    .ok("acceptInvitation", { ...ref, as_usr_id: person.usr_id, accepting_identifier: person.identifier });
  if (made) expectMatch(made.map(({ relation }) => relation).sort(), ["editor", "viewer"], "materialized_tuples");
  for (const grant of pre_tuples) await expectAllowed(api, { ...subject(person), ...grant }, true);
});

it("accepting as a user needs accepting_identifier", async (api) => {
  const { ref, acceptance } = await invited(api);
  await api.refuses(
    "acceptInvitation",
    { ...acceptance, accepting_identifier: undefined },
    "409 precondition.identifier_binding_required",
  );
  await api.ok("getInvitation", ref, { status: "pending" });
});

it("accepting under another identifier is refused", async (api) => {
  const { org, person, acceptance } = await invited(api);
  await api.refuses(
    "acceptInvitation",
    { ...acceptance, accepting_identifier: newAddress() },
    "409 precondition.identifier_mismatch",
  );
  await expectRoles(api, person, org, []);
});

it("a signed-in stranger cannot accept by claiming the invited identifier", async (api) => {
  const { ref, acceptance } = await invited(api);
  const stranger = await newPerson(api);
  await api
    .as(stranger)
    .refuses(
      "acceptInvitation",
      { ...acceptance, as_usr_id: stranger.usr_id },
      "409 precondition.identifier_mismatch",
      forbidden,
      notFound,
    );
  await api.ok("getInvitation", ref, { status: "pending" });
});

it("a member's acceptance fails whole and leaves the invitation pending", async (api) => {
  const { org, person, ref, acceptance } = await invited(api, { role: "admin" });
  await api.as(org.owner).ok("addMember", { ...org.ref, usr_id: person.usr_id, role: "guest" });
  await api.refuses("acceptInvitation", acceptance, "409 conflict.duplicate_membership");
  await api.ok("getInvitation", ref, { status: "pending", terminal_at: null });
  await expectRoles(api, person, org, ["guest"]);
});

it("of two acceptances at once, one makes a member", async (api) => {
  const org = await newOrg(api);
  const ref = await invite(api, org);
  const answers = await Promise.all([api.send("acceptInvitation", ref), api.send("acceptInvitation", ref)]);
  expectMatch(answers.map(outcomeOf).sort(), ["200", notPending], "the two outcomes");
  await api.ok("listMembers", org.ref, { data: [{}, {}] });
});

it("declining closes the invitation and makes no member", async (api) => {
  const { org, person, ref } = await invited(api);
  await api.as(person).ok("declineInvitation", ref, { status: "declined", terminal_at: anything });
  await expectRoles(api, person, org, []);
});

it("revoking an invitation names who did it", async (api) => {
  const { org, ref } = await invited(api);
  await api
    .as(org.owner)
    .ok("revokeInvitation", ref, { status: "revoked", terminal_at: anything, terminal_by: org.owner.usr_id });
});

for (const [status, first] of Object.entries(endings)) {
  for (const [verb, second] of Object.entries(endings)) {
    it(`an invitation that was ${status} cannot be ${verb}`, async (api) => {
      const ref = await invite(api, await newOrg(api));
      await api.ok(first, ref);
      await api.refuses(second, ref, notPending);
      await api.ok("getInvitation", ref, { status });
    });
  }
}

for (const [verb, operation] of Object.entries({ read: "getInvitation" as const, ...endings })) {
  it(`an unknown invitation cannot be ${verb}`, (api) =>
    api.refuses(operation, { inv_id: unknownId("inv") }, notFound));
}

it("an invitation past its time reads and lists as expired", async (api) => {
  const org = await newOrg(api);
  const { id } = await expired(api.as(org.owner), "createInvitation", invitationTo(org));
  await api.ok("getInvitation", { inv_id: id }, { status: "expired" });
  await api.ok("listInvitations", { ...org.ref, status: "expired" }, { data: [{ id }] });
  await api.ok("listInvitations", { ...org.ref, status: "pending" }, { data: [] });
});

it("an expired invitation cannot be accepted", async (api) => {
  const org = await newOrg(api);
  const { id } = await expired(api.as(org.owner), "createInvitation", invitationTo(org));
  await api.refuses("acceptInvitation", { inv_id: id }, "409 conflict.invitation_expired");
});

it("invitations can be listed by status", async (api) => {
  const org = await newOrg(api);
  const pending = await invite(api, org);
  for (const [status, operation] of Object.entries(endings)) {
    const ref = await invite(api, org);
    await api.ok(operation, ref);
    await api.ok("listInvitations", { ...org.ref, status }, { data: [{ id: ref.inv_id }] });
  }
  await api.ok("listInvitations", { ...org.ref, status: "pending" }, { data: [{ id: pending.inv_id }] });
});

pagingCases(it, "invitations", "listInvitations", async (api) => {
  const org = await newOrg(api);
  return { input: org.ref, add: async () => (await invite(api, org)).inv_id };
});
