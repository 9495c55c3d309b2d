import { newMember, newOrg } from "../factories/orgs.ts";
import { newObject, subject } from "../factories/tuples.ts";
import {
  expectSignedIn,
  expectSignedOut,
  newAccount,
  newPerson,
  newUser,
  oidcFields,
  signIn,
} from "../factories/users.ts";
import { newAddress, unique, unknownId } from "../factories/values.ts";
import { type Api, expectRefusal, successOf } from "../harness/api.ts";
import { casesOf, malformed, notFound, terminal } from "../harness/case.ts";
import { anything, expectThat } from "../harness/expect.ts";
import { lifecycleCases } from "./lifecycle.ts";
import { pagingCases } from "./paging.ts";

export const { cases, it } = casesOf(1, "users");

it("a user is created active from no body at all", (api) => api.ok("createUser", {}, { status: "active" }));

it("a user is created from an empty object", async (api) =>
  successOf("createUser", await api.raw("POST", "/users", "{}")));

it("a user reads back as created", async (api) => {
  const user = await api.ok("createUser");
  await api.ok("getUser", { usr_id: user.id }, user);
});

it("two users get different ids", async (api) => {
  const [first, second] = [await newUser(api), await newUser(api)];
  expectThat(first.usr_id !== second.usr_id, "a new id", second.usr_id);
});

it("creating a user refuses an unknown field", (api) => api.refuses("createUser", { nickname: "x" }, malformed));

it("a user's status cannot be chosen at creation", (api) =>
  api.refuses("createUser", { status: "suspended" }, malformed));

lifecycleCases(it, "User", async (api) => ({ ref: await newUser(api) }));

for (const [verb, operation] of [
  ["suspending", "suspendUser"],
  ["revoking", "revokeUser"],
] as const) {
  it(`${verb} a user ends all their sessions and nobody else's`, async (api) => {
    const [person, other] = [await newPerson(api), await newPerson(api)];
    const second = await signIn(api, person);
    await api.ok(operation, { usr_id: person.usr_id });
    await api.ok("getSession", { ses_id: person.ses_id }, { revoked_at: anything });
    await expectSignedOut(api, person);
    await expectSignedOut(api, second);
    await expectSignedIn(api, other);
  });
}

it("reinstating a user brings no session back", async (api) => {
  const person = await newPerson(api);
  await api.ok("suspendUser", { usr_id: person.usr_id });
  await api.ok("reinstateUser", { usr_id: person.usr_id });
  await expectSignedOut(api, person);
  await expectSignedIn(api, await signIn(api, person));
});

it("suspending a user leaves their memberships in place", async (api) => {
  const { usr_id, ref } = await newMember(api, await newOrg(api));
  await api.ok("suspendUser", { usr_id });
  await api.ok("getMembership", ref, { status: "active" });
});

it("revoking a user revokes their credentials", async (api) => {
  const { usr_id, cred_id } = await newAccount(api);
  await api.ok("revokeUser", { usr_id });
  await api.ok("getCredential", { cred_id }, { status: "revoked" });
});

it("revoking a user deletes their tuples", async (api) => {
  const user = await newUser(api);
  const object = newObject();
  await api.ok("createTuple", { ...subject(user), relation: "viewer", ...object });
  await api.ok("revokeUser", user);
  await api.ok("listTuplesByObject", object, { data: [] });
});

async function named(api: Api, display_name = "Before") {
  await api.needs("display names");
  return { usr_id: (await api.ok("createUser", { display_name }, { display_name })).id };
}

it("a display name is kept exactly, in any script", async (api) => {
  const display_name = "Zoë 山田 <b>&\"' 🙂";
  await api.ok("getUser", await named(api, display_name), { display_name });
});

it("an unset display name is null, not absent", async (api) => {
  await api.needs("display names");
  const user = await api.ok("createUser");
  expectThat(user.display_name === null, "display_name: null", user);
});

it("a display name can be changed", async (api) => {
  const user = await named(api);
  await api.ok("updateUser", { ...user, display_name: "After" }, { display_name: "After" });
  await api.ok("getUser", user, { display_name: "After" });
});

it("null clears a display name", async (api) => {
  await api.ok("updateUser", { ...(await named(api)), display_name: null }, { display_name: null });
});

it("an empty update leaves the display name", async (api) => {
  const user = await named(api);
  const answer = await api.send("updateUser", user);
  if (answer.status !== 200) expectRefusal(answer, malformed);
  await api.ok("getUser", user, { display_name: "Before" });
});

it("a suspended user can be renamed", async (api) => {
  const user = await named(api);
  await api.ok("suspendUser", user);
  await api.ok("updateUser", { ...user, display_name: "After" }, { display_name: "After", status: "suspended" });
});

it("a revoked user takes no update", async (api) => {
  const user = await named(api);
  await api.ok("revokeUser", user);
  await api.refuses("updateUser", { ...user, display_name: "After" }, terminal);
});

it("an unknown user cannot be renamed", (api) =>
  api.refuses("updateUser", { usr_id: unknownId("usr"), display_name: "x" }, notFound));

it("a display name must be text", async (api) =>
  api.refuses("updateUser", { ...(await named(api)), display_name: 7 }, malformed));

it("an update cannot set a user's status", async (api) =>
  api.refuses("updateUser", { ...(await named(api)), status: "revoked" }, malformed));

const searches: Record<string, (identifier: string) => string> = {
  "a whole identifier": (identifier) => identifier,
  "the middle of an identifier": (identifier) => identifier.slice(3, 20),
  "an identifier in upper case": (identifier) => identifier.toUpperCase(),
};
for (const [what, queryOf] of Object.entries(searches)) {
  it(`a search finds a user by ${what}`, async (api) => {
    const { usr_id, identifier } = await newAccount(api);
    await api.ok("listUsers", { query: queryOf(identifier) }, { data: [{ id: usr_id }] });
  });
}

it("a search takes % and _ literally", async (api) => {
  const { identifier } = await newAccount(api);
  for (const wildcard of "%_") await api.ok("listUsers", { query: identifier.replace("@", wildcard) }, { data: [] });
});

it("a search ignores revoked credentials", async (api) => {
  const { cred_id, identifier } = await newAccount(api);
  await api.ok("revokeCredential", { cred_id });
  await api.ok("listUsers", { query: identifier }, { data: [] });
});

it("a search lists a user once, however many credentials match", async (api) => {
  const { usr_id, identifier } = await newAccount(api);
  await api.ok("createCredential", { usr_id, ...oidcFields(`second.${identifier}`) });
  await api.ok("listUsers", { query: identifier }, { data: [{ id: usr_id }] });
});

it("users can be listed by status", async (api) => {
  const { usr_id, identifier: query } = await newAccount(api);
  await api.ok("suspendUser", { usr_id });
  await api.ok("listUsers", { query, status: "suspended" }, { data: [{ id: usr_id }] });
  await api.ok("listUsers", { query, status: "active" }, { data: [] });
});

it("listing users refuses an unknown status", (api) => api.refuses("listUsers", { status: "asleep" }, malformed));

pagingCases(it, "users", "listUsers", async (api) => {
  const query = unique();
  return { input: { query }, add: async () => (await newAccount(api, `${query}.${newAddress()}`)).usr_id };
});
