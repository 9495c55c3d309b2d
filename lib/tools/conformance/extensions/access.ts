import { activeTotp } from "../factories/factors.ts";
import { newOrg, type Org } from "../factories/orgs.ts";
import { expectAllowed, keyFor, newKey, newObject, subject } from "../factories/tuples.ts";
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
import { casesOf, forbidden, notFound, unauthorized } from "../harness/case.ts";
import { present } from "../harness/expect.ts";
import type { OperationId } from "../harness/operations.ts";

// Nothing announces these rules but /meta itself, which a backend of the specification alone does not have.
export const { cases, it, itEach, given } = casesOf(2, "access", "meta");
const itWithOrg = given(newOrg);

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
  await api.ok("setMfaPolicy", { ...account.user, required: true });
  const { headers } = await api.as(null).send("verifyCredential", proofOf(account));
  const holder = api.as(null).with({ "flametrench-proof": present(headers.get("flametrench-proof"), "the proof") });
  await holder.refuses("createSession", sessionFor(account), unauthorized);
  await holder.ok("verifyMfa", { ...account.user, ...codeAt(1) });
  await holder.ok("createSession", sessionFor(account));
});

itEach("a session cannot %s users", { create: "createUser", list: "listUsers" }, async (api, operation) =>
  api.as(await newPerson(api)).refuses(operation, {}, forbidden),
);

const hidden: [string, OperationId, (org: Org) => Input][] = [
  ["another's user", "getUser", ({ owner }) => owner.user],
  ["another's credential", "getCredential", ({ owner: { cred_id } }) => ({ cred_id })],
  ["another's session, to revoke it", "revokeSession", ({ owner: { ses_id } }) => ({ ses_id })],
  ["another's factors", "listMfaFactors", ({ owner }) => owner.user],
  ["another's access tokens", "listPatsForUser", ({ owner }) => owner.user],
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
  ["invite", "createInvitation", (org) => org.invitation()],
  ["list invitations", "listInvitations", ({ ref }) => ref],
  ["read the audit trail", "listEvents", ({ ref }) => ref],
];
for (const [what, operation, inputOf] of forAdmins) {
  itWithOrg(`an admin may ${what}, and a member may not`, async (api, org) => {
    await api.as(await org.newSignedInMember()).refuses(operation, inputOf(org), forbidden);
    await api.as(await org.newSignedInMember("admin")).ok(operation, inputOf(org));
  });
}

itWithOrg("an admin makes nobody an owner", async (api, org) => {
  const admin = await org.newSignedInMember("admin");
  await api.as(admin).refuses("changeRole", { ...admin.ref, new_role: "owner" }, ...above);
  await api.as(admin).refuses("addMember", { ...org.ref, ...(await newUser(api)), role: "owner" }, ...above);
  await api.as(admin).refuses("createInvitation", org.invitation({ role: "owner" }), ...above);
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
  const grant = (relation: string) => ({ ...subject(viewer), relation, ...object });
  await api.as(owner).ok("createTuple", grant("viewer"), { created_by: owner.usr_id });
  await api.as(viewer).refuses("createTuple", grant("editor"), forbidden, notFound);
});

itWithOrg("a session grants no role on an org by a tuple", async (api, org) => {
  const key = { ...subject(await newUser(api)), relation: "admin", ...org.object };
  await org.asOwner.refuses("createTuple", key, forbidden);
});

itWithOrg("nobody deletes a membership's tuple", async (api, org) => {
  const { data } = await api.ok("listTuplesByObject", org.object);
  await api.refuses("deleteTuple", { tup_id: present(data[0], "the owner's tuple").id }, forbidden, "409 *");
  await org.expectRoles(org.owner, ["owner"]);
});

itWithOrg("an inviter promises no pre-tuple that they could not grant", async (_api, org) => {
  const pre_tuples = [{ relation: "editor", ...newObject() }];
  await org.asOwner.refuses("createInvitation", org.invitation({ pre_tuples }), forbidden, notFound);
});

it("a session cannot give itself a provider's credential", async (api) => {
  const person = await newPerson(api);
  await api.as(person).refuses("createCredential", { ...person.user, ...oidcFields() }, forbidden);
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

itWithOrg("an active org's only owner cannot be revoked", (api, org) =>
  api.refuses("revokeUser", org.owner.user, "409 conflict.sole_owner"),
);

it("a check denies a suspended user", async (api) => {
  const user = await newUser(api);
  const key = keyFor(user);
  await api.ok("createTuple", key);
  await api.ok("suspendUser", user);
  await expectAllowed(api, key, false);
});

itWithOrg("a check grants nothing through a suspended org", async (api, org) => {
  await api.ok("suspendOrg", org.ref);
  await expectAllowed(api, org.ownerKey, false);
});
