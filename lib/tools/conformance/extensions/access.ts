import { activeTotp } from "../factories/factors.ts";
import { expectRoles, invitationTo, newOrg, newSignedInMember, type Org } from "../factories/orgs.ts";
import { expectAllowed, newKey, newObject, orgObject, subject } from "../factories/tuples.ts";
import {
  expectSignedIn,
  newAccount,
  newPasswordAccount,
  newPerson,
  newUser,
  oidcFields,
  proofOf,
  sessionFor,
} from "../factories/users.ts";
import { unique } from "../factories/values.ts";
import type { Api, Input } from "../harness/api.ts";
import { casesOf, forbidden, notFound } from "../harness/case.ts";
import { present } from "../harness/expect.ts";
import type { OperationId } from "../harness/operations.ts";

// Nothing announces these rules but /meta itself, which a backend of the specification alone does not have.
export const { cases, it } = casesOf(2, "access", "meta");

const unauthorized = "401 unauthorized.*";
const above = [forbidden, "403 forbidden.role_hierarchy"];

async function proved(api: Api) {
  const account = await newPasswordAccount(api);
  const answer = await api.as(null).send("verifyCredential", proofOf(account));
  const proof = present(answer.headers.get("flametrench-proof"), "the Flametrench-Proof header");
  return { account, holder: api.as(null).with({ "flametrench-proof": proof }) };
}

it("two ids alone open no session", async (api) =>
  api.as(null).refuses("createSession", sessionFor(await newAccount(api)), unauthorized));

it("a proof opens one session", async (api) => {
  const { account, holder } = await proved(api);
  await holder.ok("createSession", sessionFor(account));
  await holder.refuses("createSession", sessionFor(account), unauthorized);
});

it("a proof opens no session for another user", async (api) => {
  await (await proved(api)).holder.refuses("createSession", sessionFor(await newAccount(api)), unauthorized);
});

it("a proof opens no session while a second factor is due", async (api) => {
  const account = await newPasswordAccount(api);
  const { codeAt } = await activeTotp(api, account);
  await api.ok("setMfaPolicy", { usr_id: account.usr_id, required: true });
  const { headers } = await api.as(null).send("verifyCredential", proofOf(account));
  const holder = api.as(null).with({ "flametrench-proof": present(headers.get("flametrench-proof"), "the proof") });
  await holder.refuses("createSession", sessionFor(account), unauthorized);
  await holder.ok("verifyMfa", { usr_id: account.usr_id, ...codeAt(1) });
  await holder.ok("createSession", sessionFor(account));
});

for (const [what, operation] of [
  ["create", "createUser"],
  ["list", "listUsers"],
] as const) {
  it(`a session cannot ${what} users`, async (api) => api.as(await newPerson(api)).refuses(operation, {}, forbidden));
}

const hidden: [string, OperationId, (org: Org) => Input][] = [
  ["another's user", "getUser", ({ owner: { usr_id } }) => ({ usr_id })],
  ["another's credential", "getCredential", ({ owner: { cred_id } }) => ({ cred_id })],
  ["another's session, to revoke it", "revokeSession", ({ owner: { ses_id } }) => ({ ses_id })],
  ["another's factors", "listMfaFactors", ({ owner: { usr_id } }) => ({ usr_id })],
  ["another's access tokens", "listPatsForUser", ({ owner: { usr_id } }) => ({ usr_id })],
  ["an org", "getOrg", ({ ref }) => ref],
  ["an org's members", "listMembers", ({ ref }) => ref],
  ["an org's invitations", "listInvitations", ({ ref }) => ref],
];
for (const [what, operation, inputOf] of hidden) {
  it(`a stranger does not find ${what}`, async (api) =>
    api.as(await newPerson(api)).refuses(operation, inputOf(await newOrg(api)), notFound));
}

const forAdmins: [string, OperationId, (org: Org) => Input][] = [
  ["rename the org", "updateOrg", ({ ref }) => ({ ...ref, name: "Mine" })],
  ["invite", "createInvitation", (org) => invitationTo(org)],
  ["list invitations", "listInvitations", ({ ref }) => ref],
  ["read the audit trail", "listEvents", ({ ref }) => ref],
];
for (const [what, operation, inputOf] of forAdmins) {
  it(`an admin may ${what}, and a member may not`, async (api) => {
    const org = await newOrg(api);
    await api.as(await newSignedInMember(api, org)).refuses(operation, inputOf(org), forbidden);
    await api.as(await newSignedInMember(api, org, "admin")).ok(operation, inputOf(org));
  });
}

it("an admin makes nobody an owner", async (api) => {
  const org = await newOrg(api);
  const admin = await newSignedInMember(api, org, "admin");
  await api.as(admin).refuses("changeRole", { ...admin.ref, new_role: "owner" }, ...above);
  await api.as(admin).refuses("addMember", { ...org.ref, ...(await newUser(api)), role: "owner" }, ...above);
  await api.as(admin).refuses("createInvitation", invitationTo(org, { role: "owner" }), ...above);
});

it("the admin token names a new org's owner as creator", async (api) => {
  const [user, fields] = [await newUser(api), { name: "Named", slug: unique() }];
  await api.ok("createOrg", { creator: user.usr_id, ...fields }, { org: fields, owner_membership: user });
});

it("a session checks its own permissions and nobody else's", async (api) => {
  const [person, key] = [await newPerson(api), await newKey(api)];
  await expectAllowed(api.as(person), { ...key, ...subject(person) }, false);
  await api.as(person).refuses("check", key, forbidden, notFound);
});

it("an object's owner grants on it, and a viewer does not", async (api) => {
  const [owner, viewer, object] = [await newPerson(api), await newPerson(api), newObject()];
  await api.ok("createTuple", { ...subject(owner), relation: "owner", ...object });
  await api
    .as(owner)
    .ok("createTuple", { ...subject(viewer), relation: "viewer", ...object }, { created_by: owner.usr_id });
  await api
    .as(viewer)
    .refuses("createTuple", { ...subject(viewer), relation: "editor", ...object }, forbidden, notFound);
});

it("a session grants no role on an org by a tuple", async (api) => {
  const org = await newOrg(api);
  await api
    .as(org.owner)
    .refuses("createTuple", { ...subject(await newUser(api)), relation: "admin", ...orgObject(org) }, forbidden);
});

it("nobody deletes a membership's tuple", async (api) => {
  const org = await newOrg(api);
  const { data } = await api.ok("listTuplesByObject", orgObject(org));
  await api.refuses("deleteTuple", { tup_id: present(data[0], "the owner's tuple").id }, forbidden, "409 *");
  await expectRoles(api, org.owner, org, ["owner"]);
});

it("an inviter promises no pre-tuple that they could not grant", async (api) => {
  const org = await newOrg(api);
  await api
    .as(org.owner)
    .refuses(
      "createInvitation",
      invitationTo(org, { pre_tuples: [{ relation: "editor", ...newObject() }] }),
      forbidden,
      notFound,
    );
});

it("a session cannot give itself a provider's credential", async (api) => {
  const person = await newPerson(api);
  await api.as(person).refuses("createCredential", { usr_id: person.usr_id, ...oidcFields() }, forbidden);
});

it("the last way to sign in cannot be removed", async (api) => {
  const { account, holder } = await proved(api);
  const opened = await holder.ok("createSession", sessionFor(account));
  await api.as(opened).refuses("revokeCredential", { cred_id: account.cred_id }, "409 *");
  await api.ok("getCredential", { cred_id: account.cred_id }, { status: "active" });
});

it("an access token acts as its user but makes no new token", async (api) => {
  const user = await newUser(api);
  const fields = { ...user, name: "laptop", scope: [] };
  const { token } = await api.ok("createPat", fields);
  await expectSignedIn(api, { ...user, token });
  await api.as({ token }).refuses("createPat", fields, forbidden);
});

it("an active org's only owner cannot be revoked", async (api) =>
  api.refuses("revokeUser", { usr_id: (await newOrg(api)).owner.usr_id }, "409 conflict.sole_owner"));

it("a check denies a suspended user", async (api) => {
  const user = await newUser(api);
  const key = { ...subject(user), relation: "viewer", ...newObject() };
  await api.ok("createTuple", key);
  await api.ok("suspendUser", user);
  await expectAllowed(api, key, false);
});

it("a check grants nothing through a suspended org", async (api) => {
  const org = await newOrg(api);
  await api.ok("suspendOrg", org.ref);
  await expectAllowed(api, { ...subject(org.owner), relation: "owner", ...orgObject(org) }, false);
});
