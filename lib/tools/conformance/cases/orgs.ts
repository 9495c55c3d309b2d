import { expectRoles, invitationTo, newMember, newOrg, type Org } from "../factories/orgs.ts";
import { expectAllowed, orgObject, subject } from "../factories/tuples.ts";
import { newPerson, newUser } from "../factories/users.ts";
import { unique } from "../factories/values.ts";
import type { Api } from "../harness/api.ts";
import { casesOf, malformed, terminal } from "../harness/case.ts";
import { expectMatch, expectThat } from "../harness/expect.ts";
import { inactiveStates, lifecycleCases } from "./lifecycle.ts";

export const { cases, it } = casesOf(1, "orgs");

it("creating an org makes the caller its owner", async (api) => {
  const person = await newPerson(api);
  const owner_membership = { usr_id: person.usr_id, role: "owner", status: "active", replaces: null, removed_by: null };
  const made = await api.as(person).ok("createOrg", {}, { org: { status: "active" }, owner_membership });
  expectMatch(made.owner_membership.org_id, made.org.id, "owner_membership.org_id");
  await api.ok("getOrg", { org_id: made.org.id }, made.org);
  await api.ok("listMembers", { org_id: made.org.id }, { data: [made.owner_membership] });
});

it("creating an org writes the owner's tuple", async (api) => {
  const org = await newOrg(api);
  await api.ok("listTuplesByObject", orgObject(org), { data: [{ ...subject(org.owner), relation: "owner" }] });
});

it("nobody creates an org without a token", (api) => api.as(null).refuses("createOrg", {}, "401 unauthorized.*"));

lifecycleCases(it, "Org", newOrg);

it("suspending an org keeps its memberships", async (api) => {
  const org = await newOrg(api);
  await api.ok("suspendOrg", org.ref);
  await api.ok("getMembership", org.owner.ref, { status: "active" });
});

it("a reinstated org gives its members their access back", async (api) => {
  const org = await newOrg(api);
  await api.ok("suspendOrg", org.ref);
  await api.ok("reinstateOrg", org.ref);
  await expectAllowed(api, { ...subject(org.owner), relation: "owner", ...orgObject(org) }, true);
});

it("revoking an org revokes its memberships", async (api) => {
  const org = await newOrg(api);
  const member = await newMember(api, org);
  await api.ok("revokeOrg", org.ref);
  for (const { ref } of [org.owner, member]) await api.ok("getMembership", ref, { status: "revoked" });
});

it("revoking an org deletes its tuples and leaves another org's", async (api) => {
  const [org, other] = [await newOrg(api), await newOrg(api)];
  await api.ok("createTuple", { ...subject(other.owner), relation: "auditor", ...orgObject(org) });
  await api.ok("revokeOrg", org.ref);
  await api.ok("listTuplesByObject", orgObject(org), { data: [] });
  await expectRoles(api, other.owner, other, ["owner"]);
});

for (const [state, operation] of inactiveStates("Org")) {
  const refusals = ["409 precondition.org_not_active", ...(state === "revoked" ? [terminal] : [])];
  it(`a ${state} org takes no member`, async (api) => {
    const { ref } = await newOrg(api);
    await api.ok(operation, ref);
    await api.refuses("addMember", { ...ref, ...(await newUser(api)), role: "member" }, ...refusals);
  });

  it(`a ${state} org invites nobody`, async (api) => {
    const org = await newOrg(api);
    await api.ok(operation, org.ref);
    await api.refuses("createInvitation", invitationTo(org), ...refusals);
  });
}

async function named(api: Api) {
  await api.needs("org names");
  const { ref } = await newOrg(api);
  const fields = { name: "Ünïon & Co", slug: unique() };
  await api.ok("updateOrg", { ...ref, ...fields }, fields);
  return { ref, ...fields };
}

it("an unset name and slug are null, not absent", async (api) => {
  await api.needs("org names");
  const org = await api.ok("getOrg", (await newOrg(api)).ref);
  expectThat(org.name === null && org.slug === null, "name: null and slug: null", org);
});

it("an org keeps its name and slug", async (api) => {
  const { ref, name, slug } = await named(api);
  await api.ok("getOrg", ref, { name, slug });
});

for (const [field, other] of [
  ["name", "slug"],
  ["slug", "name"],
] as const) {
  it(`changing an org's ${field} leaves its ${other}`, async (api) => {
    const org = await named(api);
    const change = { [field]: unique() };
    await api.ok("updateOrg", { ...org.ref, ...change }, { ...change, [other]: org[other] });
  });

  it(`null clears an org's ${field} alone`, async (api) => {
    const org = await named(api);
    await api.ok("updateOrg", { ...org.ref, [field]: null }, { [field]: null, [other]: org[other] });
  });
}

it("two orgs cannot share a slug", async (api) => {
  const { slug } = await named(api);
  await api.refuses("updateOrg", { ...(await newOrg(api)).ref, slug }, "409 conflict.org_slug");
});

it("an org can be given the slug that it has", async (api) => {
  const { ref, slug } = await named(api);
  await api.ok("updateOrg", { ...ref, slug }, { slug });
});

it("a cleared slug is free for another org", async (api) => {
  const { ref, slug } = await named(api);
  await api.ok("updateOrg", { ...ref, slug: null });
  await api.ok("updateOrg", { ...(await newOrg(api)).ref, slug }, { slug });
});

it("a slug can have 63 characters and inner hyphens", async (api) => {
  const slug = `${unique()}-`.padEnd(63, "a");
  await api.ok("updateOrg", { ...(await newOrg(api)).ref, slug }, { slug });
});

const badSlugs = {
  "upper case": "Acme",
  "a leading hyphen": "-acme",
  "a trailing hyphen": "acme-",
  "an underscore": "ac_me",
  "64 characters": "a".repeat(64),
  "no characters": "",
};
for (const [flaw, slug] of Object.entries(badSlugs)) {
  it(`a slug with ${flaw} is refused`, async (api) => {
    await api.refuses(
      "updateOrg",
      { ...(await newOrg(api)).ref, slug },
      "409 precondition.org_slug_format",
      "400 invalid_format.slug",
    );
  });
}

it("a suspended org can be renamed", async (api) => {
  const { ref } = await named(api);
  await api.ok("suspendOrg", ref);
  await api.ok("updateOrg", { ...ref, name: "After" }, { name: "After", status: "suspended" });
});

it("a revoked org takes no update", async (api) => {
  const { ref } = await named(api);
  await api.ok("revokeOrg", ref);
  await api.refuses("updateOrg", { ...ref, name: "After" }, terminal);
});

it("updating an org refuses an unknown field", async (api) =>
  api.refuses("updateOrg", { ...(await newOrg(api)).ref, plan: "gold" }, malformed));

const handOver = (org: Org, from: { mem_id: string }, to: { mem_id: string }) => ({
  ...org.ref,
  from_mem_id: from.mem_id,
  to_mem_id: to.mem_id,
});

it("a transfer makes the receiver an owner and the giver a member, each by a new membership", async (api) => {
  const org = await newOrg(api);
  const heir = await newMember(api, org);
  await api.as(org.owner).ok("transferOwnership", handOver(org, org.owner, heir), {
    from_membership: { usr_id: org.owner.usr_id, role: "member", status: "active", replaces: org.owner.mem_id },
    to_membership: { usr_id: heir.usr_id, role: "owner", status: "active", replaces: heir.mem_id },
  });
  for (const { ref } of [org.owner, heir]) await api.ok("getMembership", ref, { status: "revoked" });
});

it("a transfer moves the tuples too", async (api) => {
  const org = await newOrg(api);
  const heir = await newMember(api, org, "guest");
  await api.as(org.owner).ok("transferOwnership", handOver(org, org.owner, heir));
  await expectRoles(api, heir, org, ["owner"]);
  await expectRoles(api, org.owner, org, ["member"]);
});

it("ownership cannot be transferred to oneself", async (api) => {
  const org = await newOrg(api);
  await api
    .as(org.owner)
    .refuses("transferOwnership", handOver(org, org.owner, org.owner), "409 precondition.self_transfer");
});

it("only an owner's membership gives ownership", async (api) => {
  const org = await newOrg(api);
  const input = handOver(org, await newMember(api, org, "admin"), await newMember(api, org));
  await api.refuses("transferOwnership", input, "409 precondition.from_not_owner");
});

it("a suspended owner gives no ownership", async (api) => {
  const org = await newOrg(api);
  const giver = await newMember(api, org, "owner");
  await api.ok("suspendMembership", giver.ref);
  await api.refuses(
    "transferOwnership",
    handOver(org, giver, await newMember(api, org)),
    "409 precondition.from_not_active",
  );
});

it("a suspended member receives no ownership, and the owner stays", async (api) => {
  const org = await newOrg(api);
  const heir = await newMember(api, org);
  await api.ok("suspendMembership", heir.ref);
  await api.refuses("transferOwnership", handOver(org, org.owner, heir), "409 precondition.to_not_active");
  await expectRoles(api, org.owner, org, ["owner"]);
});

it("ownership cannot go to another org's member", async (api) => {
  const [org, other] = [await newOrg(api), await newOrg(api)];
  await api.refuses("transferOwnership", handOver(org, org.owner, other.owner), "409 precondition.org_mismatch");
});
