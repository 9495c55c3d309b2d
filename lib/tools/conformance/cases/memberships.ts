import { newOrg, type Org } from "../factories/orgs.ts";
import { newUser } from "../factories/users.ts";
import { unknownId } from "../factories/values.ts";
import { type Api, expectRefusal, outcomeOf, successOf } from "../harness/api.ts";
import { casesOf, forbidden, malformed, notFound, terminal } from "../harness/case.ts";
import { expectMatch, expectThat } from "../harness/expect.ts";
import { roles } from "../harness/shapes.ts";
import { inactiveStates, lifecycleCases } from "./lifecycle.ts";
import { pagingCases } from "./paging.ts";

export const { cases, it, itEach, given } = casesOf(1, "memberships");
const itWithOrg = given(newOrg);

const soleOwner = "409 conflict.sole_owner";
const notActive = "409 precondition.mem_not_active";

for (const role of roles) {
  itWithOrg(`adding someone as ${role} writes the membership and its one tuple`, async (api, org) => {
    const user = await newUser(api);
    const fields = { ...org.ref, ...user, role };
    const expected = { ...fields, status: "active", replaces: null, removed_by: null };
    const made = await org.asOwner.ok("addMember", fields, expected);
    await api.ok("getMembership", { ...org.ref, mem_id: made.id }, made);
    await org.expectRoles(user, [role]);
  });
}

itWithOrg("a membership records who invited", async (api, { ref, owner }) => {
  const invited = { invited_by: owner.usr_id };
  await api.as(owner).ok("addMember", { ...ref, ...(await newUser(api)), role: "member", ...invited }, invited);
});

itWithOrg("nobody is a member twice", async (_api, org) => {
  const { usr_id } = await org.newMember();
  await org.asOwner.refuses("addMember", { ...org.ref, usr_id, role: "admin" }, "409 conflict.duplicate_membership");
  await org.expectRoles({ usr_id }, ["member"]);
});

itWithOrg("a removed member can be added again", async (_api, org) => {
  const { usr_id, ref } = await org.newMember();
  await org.asOwner.ok("adminRemove", ref);
  await org.asOwner.ok("addMember", { ...org.ref, usr_id, role: "guest" }, { status: "active" });
  await org.expectRoles({ usr_id }, ["guest"]);
});

const flaws = {
  "an unknown role": { role: "king" },
  "no role": {},
  "an unknown field": { role: "member", title: "x" },
};
itEach("a member with %s is refused", flaws, async (api, fields) => {
  const { ref, owner } = await newOrg(api);
  await api.as(owner).refuses("addMember", { ...ref, ...(await newUser(api)), ...fields }, malformed);
});

it("an unknown org takes no member", async (api) =>
  api.refuses("addMember", { org_id: unknownId("org"), ...(await newUser(api)), role: "member" }, notFound));

itWithOrg("a plain member adds nobody", async (api, org) => {
  const member = await org.newSignedInMember();
  await api.as(member).refuses("addMember", { ...org.ref, ...(await newUser(api)), role: "guest" }, forbidden);
});

itWithOrg("a membership is not found under another org", async (api, org) => {
  const other = await newOrg(api);
  await api.refuses("getMembership", { ...other.ref, mem_id: org.owner.mem_id }, notFound);
});

lifecycleCases(it, "Membership", async (api) => {
  const org = await newOrg(api);
  return { ref: (await org.newMember()).ref, revoker: org.asOwner };
});

itWithOrg("suspending a membership removes its tuple, and reinstating restores it", async (api, org) => {
  const member = await org.newMember("editor");
  await api.ok("suspendMembership", member.ref);
  await org.expectRoles(member, []);
  await api.ok("reinstateMembership", member.ref);
  await org.expectRoles(member, ["editor"]);
});

itWithOrg("a role change revokes the membership and adds one that replaces it", async (api, org) => {
  const { usr_id, mem_id, ref } = await org.newMember();
  const expected = { usr_id, role: "admin", status: "active", replaces: mem_id };
  const next = await api.ok("changeRole", { ...ref, new_role: "admin" }, expected);
  expectThat(next.id !== mem_id, "a new id", next.id);
  await api.ok("getMembership", ref, { status: "revoked", role: "member" });
});

itWithOrg("a role change swaps the tuple", async (api, org) => {
  const member = await org.newMember("admin");
  await api.ok("changeRole", { ...member.ref, new_role: "viewer" });
  await org.expectRoles(member, ["viewer"]);
});

itWithOrg("role changes form a chain that can be walked back", async (api, org) => {
  const first = await org.newMember();
  const second = await api.ok("changeRole", { ...first.ref, new_role: "admin" });
  const ref = { ...org.ref, mem_id: second.id };
  await api.ok("changeRole", { ...ref, new_role: "guest" }, { replaces: second.id });
  await api.ok("getMembership", ref, { replaces: first.mem_id, status: "revoked" });
});

for (const [state, operation] of inactiveStates("Membership")) {
  itWithOrg(`a ${state} membership changes no role`, async (api, org) => {
    const { ref } = await org.newMember();
    await org.asOwner.ok(operation, ref);
    await api.refuses("changeRole", { ...ref, new_role: "admin" }, notActive, terminal);
  });
}

itWithOrg("a change to an unknown role is refused", async (api, org) =>
  api.refuses("changeRole", { ...(await org.newMember()).ref, new_role: "king" }, malformed),
);

for (const [verb, operation, fields] of [
  ["leave", "selfLeave", {}],
  ["be demoted", "changeRole", { new_role: "admin" }],
  ["be suspended", "suspendMembership", {}],
] as const) {
  const attempt = (api: Api, { owner }: Org) =>
    (operation === "selfLeave" ? api.as(owner) : api).send(operation, { ...owner.ref, ...fields });

  itWithOrg(`the only owner cannot ${verb}`, async (api, org) => {
    await org.newMember("admin");
    expectRefusal(await attempt(api, org), soleOwner);
    await org.expectRoles(org.owner, ["owner"]);
  });

  itWithOrg(`one of two owners can ${verb}`, async (api, org) => {
    await org.newMember("owner");
    successOf(operation, await attempt(api, org));
    await org.expectRoles(org.owner, operation === "changeRole" ? ["admin"] : []);
  });

  itWithOrg(`an owner whose co-owner is suspended cannot ${verb}`, async (api, org) => {
    await api.ok("suspendMembership", (await org.newMember("owner")).ref);
    expectRefusal(await attempt(api, org), soleOwner);
  });
}

itWithOrg("of two owners who leave at once, one stays", async (api, org) => {
  const owners = [org.owner, await org.newSignedInMember("owner")];
  const answers = await Promise.all(owners.map((owner) => api.as(owner).send("selfLeave", owner.ref)));
  expectMatch(answers.map(outcomeOf).sort(), ["200", soleOwner], "the two outcomes");
});

itWithOrg("leaving revokes the membership with removed_by null", async (api, org) => {
  const member = await org.newSignedInMember();
  await api.as(member).ok("selfLeave", member.ref, { id: member.mem_id, status: "revoked", removed_by: null });
  await org.expectRoles(member, []);
});

itWithOrg("nobody leaves in another's name", async (_api, org) => {
  await org.asOwner.refuses("selfLeave", (await org.newMember()).ref, forbidden);
});

itWithOrg("leaving with transferTo hands over and leaves in one step", async (api, org) => {
  const heir = await org.newMember();
  const leaving = { ...org.owner.ref, transferTo: heir.usr_id };
  await org.asOwner.ok("selfLeave", leaving, { status: "revoked", removed_by: null });
  await api.ok("listMembers", { ...org.ref, status: "active" }, { data: [{ usr_id: heir.usr_id, role: "owner" }] });
  await org.expectRoles(heir, ["owner"]);
});

itWithOrg("transferTo must name a member, or the owner stays", async (api, { owner }) => {
  const leaving = { ...owner.ref, transferTo: (await newUser(api)).usr_id };
  await api.as(owner).refuses("selfLeave", leaving, "409 precondition.to_not_active", notFound);
  await api.ok("getMembership", owner.ref, { status: "active" });
});

itWithOrg("transfer_to is not the spelling", async (_api, org) => {
  await org.asOwner.refuses("selfLeave", { ...org.owner.ref, transfer_to: (await org.newMember()).usr_id }, malformed);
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
    const [caller, member] = [await org.newSignedInMember(remover), await org.newMember(target)];
    if (refusal) await api.as(caller).refuses("adminRemove", member.ref, refusal);
    else await api.as(caller).ok("adminRemove", member.ref, { status: "revoked", removed_by: caller.usr_id });
    await org.expectRoles(member, refusal ? [target] : []);
  });
}

itWithOrg("members can be listed by status", async (api, org) => {
  const members = { active: org.owner, suspended: await org.newMember(), revoked: await org.newMember() };
  await api.ok("suspendMembership", members.suspended.ref);
  await org.asOwner.ok("adminRemove", members.revoked.ref);
  for (const [status, { mem_id }] of Object.entries(members))
    await api.ok("listMembers", { ...org.ref, status }, { data: [{ id: mem_id }] });
});

itWithOrg("listing members refuses an unknown status", (api, org) =>
  api.refuses("listMembers", { ...org.ref, status: "pending" }, malformed),
);

pagingCases(it, "members", "listMembers", async (api) => {
  const org = await newOrg(api);
  return { input: org.ref, existing: [org.owner.mem_id], add: async () => (await org.newMember()).mem_id };
});
