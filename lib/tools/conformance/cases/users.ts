import { newOrg } from "../factories/orgs.ts";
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

export const { cases, it, itEach, given } = casesOf(1, "users");
const itWithAccount = given(newAccount);
const itWithName = given(named);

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

const endings = { suspending: "suspendUser", revoking: "revokeUser" } as const;
itEach("%s a user ends all their sessions and nobody else's", endings, async (api, operation) => {
  const [person, other] = [await newPerson(api), await newPerson(api)];
  const second = await signIn(api, person);
  await api.ok(operation, person.user);
  await api.ok("getSession", { ses_id: person.ses_id }, { revoked_at: anything });
  await expectSignedOut(api, person);
  await expectSignedOut(api, second);
  await expectSignedIn(api, other);
});

it("reinstating a user brings no session back", async (api) => {
  const person = await newPerson(api);
  await api.ok("suspendUser", person.user);
  await api.ok("reinstateUser", person.user);
  await expectSignedOut(api, person);
  await expectSignedIn(api, await signIn(api, person));
});

it("suspending a user leaves their memberships in place", async (api) => {
  const org = await newOrg(api);
  const { usr_id, ref } = await org.newMember();
  await api.ok("suspendUser", { usr_id });
  await api.ok("getMembership", ref, { status: "active" });
});

itWithAccount("revoking a user revokes their credentials", async (api, { user, cred_id }) => {
  await api.ok("revokeUser", user);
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

itWithName("a display name can be changed", async (api, user) => {
  await api.ok("updateUser", { ...user, display_name: "After" }, { display_name: "After" });
  await api.ok("getUser", user, { display_name: "After" });
});

itWithName("null clears a display name", async (api, user) => {
  await api.ok("updateUser", { ...user, display_name: null }, { display_name: null });
});

itWithName("an empty update leaves the display name", async (api, user) => {
  const answer = await api.send("updateUser", user);
  if (answer.status !== 200) expectRefusal(answer, malformed);
  await api.ok("getUser", user, { display_name: "Before" });
});

itWithName("a suspended user can be renamed", async (api, user) => {
  await api.ok("suspendUser", user);
  await api.ok("updateUser", { ...user, display_name: "After" }, { display_name: "After", status: "suspended" });
});

itWithName("a revoked user takes no update", async (api, user) => {
  await api.ok("revokeUser", user);
  await api.refuses("updateUser", { ...user, display_name: "After" }, terminal);
});

it("an unknown user cannot be renamed", (api) =>
  api.refuses("updateUser", { usr_id: unknownId("usr"), display_name: "x" }, notFound));

itWithName("a display name must be text", (api, user) =>
  api.refuses("updateUser", { ...user, display_name: 7 }, malformed),
);

itWithName("an update cannot set a user's status", (api, user) =>
  api.refuses("updateUser", { ...user, status: "revoked" }, malformed),
);

const searches: Record<string, (identifier: string) => string> = {
  "a whole identifier": (identifier) => identifier,
  "the middle of an identifier": (identifier) => identifier.slice(3, 20),
  "an identifier in upper case": (identifier) => identifier.toUpperCase(),
};
itEach("a search finds a user by %s", searches, async (api, queryOf) => {
  const { usr_id, identifier } = await newAccount(api);
  await api.ok("listUsers", { query: queryOf(identifier) }, { data: [{ id: usr_id }] });
});

itWithAccount("a search takes % and _ literally", async (api, { identifier }) => {
  for (const wildcard of "%_") await api.ok("listUsers", { query: identifier.replace("@", wildcard) }, { data: [] });
});

itWithAccount("a search ignores revoked credentials", async (api, { cred_id, identifier }) => {
  await api.ok("revokeCredential", { cred_id });
  await api.ok("listUsers", { query: identifier }, { data: [] });
});

itWithAccount("a search lists a user once, however many credentials match", async (api, { usr_id, identifier }) => {
  await api.ok("createCredential", { usr_id, ...oidcFields(`second.${identifier}`) });
  await api.ok("listUsers", { query: identifier }, { data: [{ id: usr_id }] });
});

itWithAccount("users can be listed by status", async (api, { usr_id, identifier: query }) => {
  await api.ok("suspendUser", { usr_id });
  await api.ok("listUsers", { query, status: "suspended" }, { data: [{ id: usr_id }] });
  await api.ok("listUsers", { query, status: "active" }, { data: [] });
});

it("listing users refuses an unknown status", (api) => api.refuses("listUsers", { status: "asleep" }, malformed));

pagingCases(it, "users", "listUsers", async (api) => {
  const query = unique();
  return { input: { query }, add: async () => (await newAccount(api, `${query}.${newAddress()}`)).usr_id };
});
