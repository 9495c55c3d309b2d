import { expectRoles, newMember, newOrg, newSignedInMember, type Org } from "../factories/orgs.ts";
import { newUser } from "../factories/users.ts";
import { unknownId } from "../factories/values.ts";
import { type Api, expectRefusal, outcomeOf, successOf } from "../harness/api.ts";
import { casesOf, forbidden, malformed, notFound, terminal } from "../harness/case.ts";
import { expectMatch, expectThat } from "../harness/expect.ts";
import { roles } from "../harness/shapes.ts";
import { inactiveStates, lifecycleCases } from "./lifecycle.ts";
import { pagingCases } from "./paging.ts";

export const { cases, it } = casesOf(1, "memberships");

const soleOwner = "409 conflict.sole_owner";
const notActive = "409 precondition.mem_not_active";

for (const role of roles) {
  it(`adding someone as ${role} writes the membership and its one tuple`, async (api) => {
    const [org, user] = [await newOrg(api), await newUser(api)];
    const fields = { ...org.ref, ...user, role };
    const made = await api
      .as(org.owner)
      .ok("addMember", fields, { ...fields, status: "active", replaces: null, removed_by: null });
    await api.ok("getMembership", { ...org.ref, mem_id: made.id }, made);
    await expectRoles(api, user, org, [role]);
  });
}

it("a membership records who invited", async (api) => {
  const { ref, owner } = await newOrg(api);
  const invited = { invited_by: owner.usr_id };
  await api.as(owner).ok("addMember", { ...ref, ...(await newUser(api)), role: "member", ...invited }, invited);
});

it("nobody is a member twice", async (api) => {
  const org = await newOrg(api);
  const { usr_id } = await newMember(api, org);
  await api
    .as(org.owner)
    .refuses("addMember", { ...org.ref, usr_id, role: "admin" }, "409 conflict.duplicate_membership");
  await expectRoles(api, { usr_id }, org, ["member"]);
});

it("a removed member can be added again", async (api) => {
  const org = await newOrg(api);
  const { usr_id, ref } = await newMember(api, org);
  await api.as(org.owner).ok("adminRemove", ref);
  await api.as(org.owner).ok("addMember", { ...org.ref, usr_id, role: "guest" }, { status: "active" });
  await expectRoles(api, { usr_id }, org, ["guest"]);
});

for (const [flaw, fields] of Object.entries({
  "an unknown role": { role: "king" },
  "no role": {},
  "an unknown field": { role: "member", title: "x" },
})) {
  it(`a member with ${flaw} is refused`, async (api) => {
    const { ref, owner } = await newOrg(api);
    await api.as(owner).refuses("addMember", { ...ref, ...(await newUser(api)), ...fields }, malformed);
  });
}

it("an unknown org takes no member", async (api) =>
  api.refuses("addMember", { org_id: unknownId("org"), ...(await newUser(api)), role: "member" }, notFound));

it("a plain member adds nobody", async (api) => {
  const org = await newOrg(api);
  await api
    .as(await newSignedInMember(api, org))
    .refuses("addMember", { ...org.ref, ...(await newUser(api)), role: "guest" }, forbidden);
});

it("a membership is not found under another org", async (api) => {
  const [org, other] = [await newOrg(api), await newOrg(api)];
  await api.refuses("getMembership", { ...other.ref, mem_id: org.owner.mem_id }, notFound);
});

lifecycleCases(it, "Membership", async (api) => {
  const org = await newOrg(api);
  return { ref: (await newMember(api, org)).ref, revoker: api.as(org.owner) };
});

it("suspending a membership removes its tuple, and reinstating restores it", async (api) => {
  const org = await newOrg(api);
  const member = await newMember(api, org, "editor");
  await api.ok("suspendMembership", member.ref);
  await expectRoles(api, member, org, []);
  await api.ok("reinstateMembership", member.ref);
  await expectRoles(api, member, org, ["editor"]);
});

it("a role change revokes the membership and adds one that replaces it", async (api) => {
  const org = await newOrg(api);
  const { usr_id, mem_id, ref } = await newMember(api, org);
  const next = await api.ok(
    "changeRole",
    { ...ref, new_role: "admin" },
    { usr_id, role: "admin", status: "active", replaces: mem_id },
  );
  expectThat(next.id !== mem_id, "a new id", next.id);
  await api.ok("getMembership", ref, { status: "revoked", role: "member" });
});

it("a role change swaps the tuple", async (api) => {
  const org = await newOrg(api);
  const member = await newMember(api, org, "admin");
  await api.ok("changeRole", { ...member.ref, new_role: "viewer" });
  await expectRoles(api, member, org, ["viewer"]);
});

it("role changes form a chain that can be walked back", async (api) => {
  const org = await newOrg(api);
  const first = await newMember(api, org);
  const second = await api.ok("changeRole", { ...first.ref, new_role: "admin" });
  const ref = { ...org.ref, mem_id: second.id };
  await api.ok("changeRole", { ...ref, new_role: "guest" }, { replaces: second.id });
  await api.ok("getMembership", ref, { replaces: first.mem_id, status: "revoked" });
});

for (const [state, operation] of inactiveStates("Membership")) {
  it(`a ${state} membership changes no role`, async (api) => {
    const org = await newOrg(api);
    const { ref } = await newMember(api, org);
    await api.as(org.owner).ok(operation, ref);
    await api.refuses("changeRole", { ...ref, new_role: "admin" }, notActive, terminal);
  });
}

it("a change to an unknown role is refused", async (api) =>
  api.refuses("changeRole", { ...(await newMember(api, await newOrg(api))).ref, new_role: "king" }, malformed));

for (const [verb, operation, fields] of [
  ["leave", "selfLeave", {}],
  ["be demoted", "changeRole", { new_role: "admin" }],
  ["be suspended", "suspendMembership", {}],
] as const) {
  const attempt = (api: Api, { owner }: Org) =>
    (operation === "selfLeave" ? api.as(owner) : api).send(operation, { ...owner.ref, ...fields });

  it(`the only owner cannot ${verb}`, async (api) => {
    const org = await newOrg(api);
    await newMember(api, org, "admin");
    expectRefusal(await attempt(api, org), soleOwner);
    await expectRoles(api, org.owner, org, ["owner"]);
  });

  it(`one of two owners can ${verb}`, async (api) => {
    const org = await newOrg(api);
    await newMember(api, org, "owner");
    successOf(operation, await attempt(api, org));
    await expectRoles(api, org.owner, org, operation === "changeRole" ? ["admin"] : []);
  });

  it(`an owner whose co-owner is suspended cannot ${verb}`, async (api) => {
    const org = await newOrg(api);
    await api.ok("suspendMembership", (await newMember(api, org, "owner")).ref);
    expectRefusal(await attempt(api, org), soleOwner);
  });
}

it("of two owners who leave at once, one stays", async (api) => {
  const org = await newOrg(api);
  const owners = [org.owner, await newSignedInMember(api, org, "owner")];
  const answers = await Promise.all(owners.map((owner) => api.as(owner).send("selfLeave", owner.ref)));
  expectMatch(answers.map(outcomeOf).sort(), ["200", soleOwner], "the two outcomes");
});

it("leaving revokes the membership with removed_by null", async (api) => {
  const org = await newOrg(api);
  const member = await newSignedInMember(api, org);
  await api.as(member).ok("selfLeave", member.ref, { id: member.mem_id, status: "revoked", removed_by: null });
  await expectRoles(api, member, org, []);
});

it("nobody leaves in another's name", async (api) => {
  const org = await newOrg(api);
  await api.as(org.owner).refuses("selfLeave", (await newMember(api, org)).ref, forbidden);
});

it("leaving with transferTo hands over and leaves in one step", async (api) => {
  const org = await newOrg(api);
  const heir = await newMember(api, org);
  await api
    .as(org.owner)
    .ok("selfLeave", { ...org.owner.ref, transferTo: heir.usr_id }, { status: "revoked", removed_by: null });
  await api.ok("listMembers", { ...org.ref, status: "active" }, { data: [{ usr_id: heir.usr_id, role: "owner" }] });
  await expectRoles(api, heir, org, ["owner"]);
});

it("transferTo must name a member, or the owner stays", async (api) => {
  const { owner } = await newOrg(api);
  await api
    .as(owner)
    .refuses(
      "selfLeave",
      { ...owner.ref, transferTo: (await newUser(api)).usr_id },
      "409 precondition.to_not_active",
      notFound,
    );
  await api.ok("getMembership", owner.ref, { status: "active" });
});

it("transfer_to is not the spelling", async (api) => {
  const org = await newOrg(api);
  await api
    .as(org.owner)
    .refuses("selfLeave", { ...org.owner.ref, transfer_to: (await newMember(api, org)).usr_id }, malformed);
});

const hierarchy = "403 forbidden.role_hierarchy";
for (const [remover, target, refusal] of [
  ["owner", "admin"],
  ["admin", "member"],
  ["admin", "admin"],
  ["admin", "owner", hierarchy],
  ["owner", "owner", hierarchy],
  ["member", "guest", forbidden],
  ["editor", "viewer", forbidden],
] as const) {
  it(`role ${remover} ${refusal ? "cannot remove" : "removes"} role ${target}${refusal ? "" : ", and removed_by names them"}`, async (api) => {
    const org = await newOrg(api);
    const [caller, member] = [await newSignedInMember(api, org, remover), await newMember(api, org, target)];
    if (refusal) await api.as(caller).refuses("adminRemove", member.ref, refusal);
    else await api.as(caller).ok("adminRemove", member.ref, { status: "revoked", removed_by: caller.usr_id });
    await expectRoles(api, member, org, refusal ? [target] : []);
  });
}

it("members can be listed by status", async (api) => {
  const org = await newOrg(api);
  const members = { active: org.owner, suspended: await newMember(api, org), revoked: await newMember(api, org) };
  await api.ok("suspendMembership", members.suspended.ref);
  await api.as(org.owner).ok("adminRemove", members.revoked.ref);
  for (const [status, { mem_id }] of Object.entries(members))
    await api.ok("listMembers", { ...org.ref, status }, { data: [{ id: mem_id }] });
});

it("listing members refuses an unknown status", async (api) =>
  api.refuses("listMembers", { ...(await newOrg(api)).ref, status: "pending" }, malformed));

pagingCases(it, "members", "listMembers", async (api) => {
  const org = await newOrg(api);
  return { input: org.ref, existing: [org.owner.mem_id], add: async () => (await newMember(api, org)).mem_id };
});
