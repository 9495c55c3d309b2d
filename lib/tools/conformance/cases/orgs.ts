import { newOrg } from "../factories/orgs.ts";
import { expectAllowed, subject } from "../factories/tuples.ts";
import { newPerson, newUser } from "../factories/users.ts";
import { unique } from "../factories/values.ts";
import type { Api, Input } from "../harness/api.ts";
import { casesOf, malformed, terminal, unauthorized } from "../harness/case.ts";
import { expectMatch, expectThat } from "../harness/expect.ts";
import { inactiveStates, lifecycleCases } from "./lifecycle.ts";

export const { cases, it, itEach, given } = casesOf(1, "orgs");
const itWithOrg = given(newOrg);
const itWithName = given(named);

it("creating an org makes the caller its owner", async (api) => {
  const person = await newPerson(api);
  const owner_membership = { usr_id: person.usr_id, role: "owner", status: "active", replaces: null, removed_by: null };
  const made = await api.as(person).ok("createOrg", {}, { org: { status: "active" }, owner_membership });
  expectMatch(made.owner_membership.org_id, made.org.id, "owner_membership.org_id");
  await api.ok("getOrg", { org_id: made.org.id }, made.org);
  await api.ok("listMembers", { org_id: made.org.id }, { data: [made.owner_membership] });
});

itWithOrg("creating an org writes the owner's tuple", async (api, org) => {
  await api.ok("listTuplesByObject", org.object, { data: [{ ...subject(org.owner), relation: "owner" }] });
});

it("nobody creates an org without a token", (api) => api.as(null).refuses("createOrg", {}, unauthorized));

lifecycleCases(it, "Org", newOrg);

itWithOrg("suspending an org keeps its memberships", async (api, org) => {
  await api.ok("suspendOrg", org.ref);
  await api.ok("getMembership", org.owner.ref, { status: "active" });
});

itWithOrg("a reinstated org gives its members their access back", async (api, org) => {
  await api.ok("suspendOrg", org.ref);
  await api.ok("reinstateOrg", org.ref);
  await expectAllowed(api, org.ownerKey, true);
});

itWithOrg("revoking an org revokes its memberships", async (api, org) => {
  const member = await org.newMember();
  await api.ok("revokeOrg", org.ref);
  for (const { ref } of [org.owner, member]) await api.ok("getMembership", ref, { status: "revoked" });
});

itWithOrg("revoking an org deletes its tuples and leaves another org's", async (api, org) => {
  const other = await newOrg(api);
  await api.ok("createTuple", { ...subject(other.owner), relation: "auditor", ...org.object });
  await api.ok("revokeOrg", org.ref);
  await api.ok("listTuplesByObject", org.object, { data: [] });
  await other.expectRoles(other.owner, ["owner"]);
});

for (const [state, operation] of inactiveStates("Org")) {
  const refusals = ["409 precondition.org_not_active", ...(state === "revoked" ? [terminal] : [])];
  itWithOrg(`a ${state} org takes no member`, async (api, { ref }) => {
    await api.ok(operation, ref);
    await api.refuses("addMember", { ...ref, ...(await newUser(api)), role: "member" }, ...refusals);
  });

  itWithOrg(`a ${state} org invites nobody`, async (api, org) => {
    await api.ok(operation, org.ref);
    await api.refuses("createInvitation", org.invitation(), ...refusals);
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

itWithName("an org keeps its name and slug", async (api, { ref, name, slug }) => {
  await api.ok("getOrg", ref, { name, slug });
});

for (const [field, other] of [
  ["name", "slug"],
  ["slug", "name"],
] as const) {
  itWithName(`changing an org's ${field} leaves its ${other}`, async (api, org) => {
    const change = { [field]: unique() };
    await api.ok("updateOrg", { ...org.ref, ...change }, { ...change, [other]: org[other] });
  });

  itWithName(`null clears an org's ${field} alone`, async (api, org) => {
    await api.ok("updateOrg", { ...org.ref, [field]: null }, { [field]: null, [other]: org[other] });
  });
}

itWithName("two orgs cannot share a slug", async (api, { slug }) => {
  await api.refuses("updateOrg", { ...(await newOrg(api)).ref, slug }, "409 conflict.org_slug");
});

itWithName("an org can be given the slug that it has", async (api, { ref, slug }) => {
  await api.ok("updateOrg", { ...ref, slug }, { slug });
});

itWithName("a cleared slug is free for another org", async (api, { ref, slug }) => {
  await api.ok("updateOrg", { ...ref, slug: null });
  await api.ok("updateOrg", { ...(await newOrg(api)).ref, slug }, { slug });
});

itWithOrg("a slug can have 63 characters and inner hyphens", async (api, { ref }) => {
  const slug = `${unique()}-`.padEnd(63, "a");
  await api.ok("updateOrg", { ...ref, slug }, { slug });
});

const badSlugs = {
  "upper case": "Acme",
  "a leading hyphen": "-acme",
  "a trailing hyphen": "acme-",
  "an underscore": "ac_me",
  "64 characters": "a".repeat(64),
  "no characters": "",
};
itEach("a slug with %s is refused", badSlugs, async (api, slug) => {
  const { ref } = await newOrg(api);
  await api.refuses("updateOrg", { ...ref, slug }, "409 precondition.org_slug_format", "400 invalid_format.slug");
});

itWithName("a suspended org can be renamed", async (api, { ref }) => {
  await api.ok("suspendOrg", ref);
  await api.ok("updateOrg", { ...ref, name: "After" }, { name: "After", status: "suspended" });
});

itWithName("a revoked org takes no update", async (api, { ref }) => {
  await api.ok("revokeOrg", ref);
  await api.refuses("updateOrg", { ...ref, name: "After" }, terminal);
});

itWithOrg("updating an org refuses an unknown field", (api, org) =>
  api.refuses("updateOrg", { ...org.ref, plan: "gold" }, malformed),
);

const handOver = ({ ref }: { ref: Input }, to: { mem_id: string }) => ({
  org_id: ref.org_id,
  from_mem_id: ref.mem_id,
  to_mem_id: to.mem_id,
});

it("a transfer makes the receiver an owner and the giver a member, each by a new membership", async (api) => {
  const org = await newOrg(api);
  const heir = await org.newMember();
  await org.asOwner.ok("transferOwnership", handOver(org.owner, heir), {
    from_membership: { usr_id: org.owner.usr_id, role: "member", status: "active", replaces: org.owner.mem_id },
    to_membership: { usr_id: heir.usr_id, role: "owner", status: "active", replaces: heir.mem_id },
  });
  for (const { ref } of [org.owner, heir]) await api.ok("getMembership", ref, { status: "revoked" });
});

itWithOrg("a transfer moves the tuples too", async (_api, org) => {
  const heir = await org.newMember("guest");
  await org.asOwner.ok("transferOwnership", handOver(org.owner, heir));
  await org.expectRoles(heir, ["owner"]);
  await org.expectRoles(org.owner, ["member"]);
});

itWithOrg("ownership cannot be transferred to oneself", async (_api, org) => {
  await org.asOwner.refuses("transferOwnership", handOver(org.owner, org.owner), "409 precondition.self_transfer");
});

itWithOrg("only an owner's membership gives ownership", async (api, org) => {
  const input = handOver(await org.newMember("admin"), await org.newMember());
  await api.refuses("transferOwnership", input, "409 precondition.from_not_owner");
});

itWithOrg("a suspended owner gives no ownership", async (api, org) => {
  const giver = await org.newMember("owner");
  await api.ok("suspendMembership", giver.ref);
  await api.refuses("transferOwnership", handOver(giver, await org.newMember()), "409 precondition.from_not_active");
});

itWithOrg("a suspended member receives no ownership, and the owner stays", async (api, org) => {
  const heir = await org.newMember();
  await api.ok("suspendMembership", heir.ref);
  await api.refuses("transferOwnership", handOver(org.owner, heir), "409 precondition.to_not_active");
  await org.expectRoles(org.owner, ["owner"]);
});

itWithOrg("ownership cannot go to another org's member", async (api, org) => {
  const other = await newOrg(api);
  await api.refuses("transferOwnership", handOver(org.owner, other.owner), "409 precondition.org_mismatch");
});
