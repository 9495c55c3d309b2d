import { expired } from "../factories/expired.ts";
import { newOrg } from "../factories/orgs.ts";
import { expectAllowed, newObject, subject } from "../factories/tuples.ts";
import { newPerson } from "../factories/users.ts";
import { inDays, newAddress, unknownId } from "../factories/values.ts";
import { type Api, type Input, outcomeOf } from "../harness/api.ts";
import { casesOf, forbidden, malformed, notFound } from "../harness/case.ts";
import { anything, expectMatch, expectSameTime, expectThat } from "../harness/expect.ts";
import { pagingCases } from "./paging.ts";

export const { cases, it, itEach, given } = casesOf(1, "invitations");
const itWithOrg = given(newOrg);
const itWithInvitation = given(invited);

const notPending = "409 conflict.invitation_not_pending";
const mismatch = "409 precondition.identifier_mismatch";
const endings = { accepted: "acceptInvitation", declined: "declineInvitation", revoked: "revokeInvitation" } as const;

async function invited(api: Api, fields?: Input) {
  const [org, person] = [await newOrg(api), await newPerson(api)];
  const ref = await org.invite({ identifier: person.identifier, ...fields });
  const acceptance = { ...ref, as_usr_id: person.usr_id, accepting_identifier: person.identifier };
  return { org, person, ref, acceptance };
}

itWithOrg("an invitation starts pending and names who sent it", async (api, org) => {
  const { expires_at, ...fields } = org.invitation({ role: "editor" });
  const open = { status: "pending", pre_tuples: [], invited_user_id: null, terminal_at: null, terminal_by: null };
  const expected = { ...fields, ...open, invited_by: org.owner.usr_id };
  const made = await org.asOwner.ok("createInvitation", { ...fields, expires_at }, expected);
  expectSameTime(made.expires_at, expires_at, "expires_at");
  await api.ok("getInvitation", { inv_id: made.id }, made);
});

itWithInvitation("the same address can be invited again", async (_api, { org, person, ref }) => {
  const second = await org.invite({ identifier: person.identifier });
  expectThat(second.inv_id !== ref.inv_id, "a new id", second.inv_id);
});

itWithOrg("an invitation cannot expire in the past", async (_api, org) => {
  const lapsed = org.invitation({ expires_at: inDays(-1) });
  await org.asOwner.refuses("createInvitation", lapsed, "409 precondition.past_expiration");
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
itEach("an invitation with %s is refused", flaws, async (api, fields) =>
  api.refuses("createInvitation", (await newOrg(api)).invitation(fields), malformed),
);

it("accepting makes the membership and its tuple, and closes the invitation", async (api) => {
  const { org, person, ref, acceptance } = await invited(api, { role: "editor" });
  const { usr_id } = person;
  const invitation = { status: "accepted", invited_user_id: usr_id, terminal_by: usr_id, terminal_at: anything };
  const membership = { ...org.ref, usr_id, role: "editor", status: "active", invited_by: org.owner.usr_id };
  await api.as(person).ok("acceptInvitation", acceptance, { invitation, membership });
  await api.ok("getInvitation", ref, invitation);
  await org.expectRoles(person, ["editor"]);
});

itWithOrg("accepting without naming a user creates one", async (api, org) => {
  const { membership, invitation } = await api.ok("acceptInvitation", await org.invite());
  expectMatch(invitation.invited_user_id, membership.usr_id, "invited_user_id");
  await api.ok("getUser", { usr_id: membership.usr_id }, { status: "active" });
  await org.expectRoles(membership, ["member"]);
});

itWithOrg("pre-tuples grant nothing until accepting, and then all of them do", async (api, org) => {
  const person = await newPerson(api);
  const pre_tuples = ["viewer", "editor"].map((relation) => ({ relation, ...newObject() }));
  // A backend may ask that the inviter could grant them.
  for (const grant of pre_tuples) await api.ok("createTuple", { ...subject(org.owner), ...grant, relation: "owner" });
  const ref = await org.invite({ identifier: person.identifier, pre_tuples });
  await api.ok("getInvitation", ref, { pre_tuples });
  await api.ok("listTuplesBySubject", subject(person), { data: [] });
  const acceptance = { ...ref, as_usr_id: person.usr_id, accepting_identifier: person.identifier };
  const { materialized_tuples: made } = await api.as(person).ok("acceptInvitation", acceptance);
  if (made) expectMatch(made.map(({ relation }) => relation).sort(), ["editor", "viewer"], "materialized_tuples");
  for (const grant of pre_tuples) await expectAllowed(api, { ...subject(person), ...grant }, true);
});

itWithInvitation("accepting as a user needs accepting_identifier", async (api, { ref, acceptance }) => {
  const unbound = { ...acceptance, accepting_identifier: undefined };
  await api.refuses("acceptInvitation", unbound, "409 precondition.identifier_binding_required");
  await api.ok("getInvitation", ref, { status: "pending" });
});

itWithInvitation("accepting under another identifier is refused", async (api, { org, person, acceptance }) => {
  await api.refuses("acceptInvitation", { ...acceptance, accepting_identifier: newAddress() }, mismatch);
  await org.expectRoles(person, []);
});

it("a signed-in stranger cannot accept by claiming the invited identifier", async (api) => {
  const { ref, acceptance } = await invited(api);
  const stranger = await newPerson(api);
  const claim = { ...acceptance, as_usr_id: stranger.usr_id };
  await api.as(stranger).refuses("acceptInvitation", claim, mismatch, forbidden, notFound);
  await api.ok("getInvitation", ref, { status: "pending" });
});

it("a member's acceptance fails whole and leaves the invitation pending", async (api) => {
  const { org, person, ref, acceptance } = await invited(api, { role: "admin" });
  await org.asOwner.ok("addMember", { ...org.ref, usr_id: person.usr_id, role: "guest" });
  await api.refuses("acceptInvitation", acceptance, "409 conflict.duplicate_membership");
  await api.ok("getInvitation", ref, { status: "pending", terminal_at: null });
  await org.expectRoles(person, ["guest"]);
});

itWithOrg("of two acceptances at once, one makes a member", async (api, org) => {
  const ref = await org.invite();
  const answers = await Promise.all([api.send("acceptInvitation", ref), api.send("acceptInvitation", ref)]);
  expectMatch(answers.map(outcomeOf).sort(), ["200", notPending], "the two outcomes");
  await api.ok("listMembers", org.ref, { data: [{}, {}] });
});

itWithInvitation("declining closes the invitation and makes no member", async (api, { org, person, ref }) => {
  await api.as(person).ok("declineInvitation", ref, { status: "declined", terminal_at: anything });
  await org.expectRoles(person, []);
});

itWithInvitation("revoking an invitation names who did it", async (_api, { org, ref }) => {
  const revoked = { status: "revoked", terminal_at: anything, terminal_by: org.owner.usr_id };
  await org.asOwner.ok("revokeInvitation", ref, revoked);
});

for (const [status, first] of Object.entries(endings)) {
  for (const [verb, second] of Object.entries(endings)) {
    itWithOrg(`an invitation that was ${status} cannot be ${verb}`, async (api, org) => {
      const ref = await org.invite();
      await api.ok(first, ref);
      await api.refuses(second, ref, notPending);
      await api.ok("getInvitation", ref, { status });
    });
  }
}

itEach("an unknown invitation cannot be %s", { read: "getInvitation", ...endings }, (api, operation) =>
  api.refuses(operation, { inv_id: unknownId("inv") }, notFound),
);

itWithOrg("an invitation past its time reads and lists as expired", async (api, org) => {
  const { id } = await expired(org.asOwner, "createInvitation", org.invitation());
  await api.ok("getInvitation", { inv_id: id }, { status: "expired" });
  await api.ok("listInvitations", { ...org.ref, status: "expired" }, { data: [{ id }] });
  await api.ok("listInvitations", { ...org.ref, status: "pending" }, { data: [] });
});

itWithOrg("an expired invitation cannot be accepted", async (api, org) => {
  const { id } = await expired(org.asOwner, "createInvitation", org.invitation());
  await api.refuses("acceptInvitation", { inv_id: id }, "409 conflict.invitation_expired");
});

itWithOrg("invitations can be listed by status", async (api, org) => {
  const pending = await org.invite();
  for (const [status, operation] of Object.entries(endings)) {
    const ref = await org.invite();
    await api.ok(operation, ref);
    await api.ok("listInvitations", { ...org.ref, status }, { data: [{ id: ref.inv_id }] });
  }
  await api.ok("listInvitations", { ...org.ref, status: "pending" }, { data: [{ id: pending.inv_id }] });
});

pagingCases(it, "invitations", "listInvitations", async (api) => {
  const org = await newOrg(api);
  return { input: org.ref, add: async () => (await org.invite()).inv_id };
});
