import {
  expectSignedIn,
  expectSignedOut,
  newAccount,
  newPasswordAccount,
  newPerson,
  newUser,
  proofOf,
  sessionFor,
  signIn,
} from "../factories/users.ts";
import { unknownId } from "../factories/values.ts";
import { casesOf, malformed, notFound, terminal, unauthorized } from "../harness/case.ts";
import { anything, expectThat } from "../harness/expect.ts";
import { inactiveStates } from "./lifecycle.ts";
import { pagingCases } from "./paging.ts";

export const { cases, it, itEach, given } = casesOf(1, "sessions");
const itWithPerson = given(newPerson);
const itWithAccount = given(newAccount);

const credentialNotActive = ["409 precondition.cred_not_active", "409 conflict.credential_not_active"];
const ended = ["401 unauthorized.session_expired", terminal];

it("a verified password opens a session", async (api) => {
  const account = await newPasswordAccount(api);
  const { usr_id, cred_id } = await api.ok("verifyCredential", proofOf(account));
  const { token } = await api.ok("createSession", sessionFor({ usr_id, cred_id }), {
    session: { usr_id, cred_id, revoked_at: null },
  });
  await expectSignedIn(api, { usr_id, token });
});

itWithAccount("a session reads back as opened, without its token", async (api, account) => {
  const { session } = await api.ok("createSession", sessionFor(account));
  await api.ok("getSession", { ses_id: session.id }, session);
});

itWithPerson("a session's id is no token", async (api, { usr_id, ses_id, token }) => {
  expectThat(token !== ses_id, "a token other than the id", ses_id);
  await api.as({ token: ses_id }).refuses("getUser", { usr_id }, "401 *");
});

itWithPerson("a token is long enough to hold 32 bytes", async (_api, { token }) => {
  expectThat(token.length >= 43, "43 characters or more", token.length);
});

itWithPerson("a token with one character changed signs nobody in", async (api, person) => {
  const token = person.token.replace(/.(?=.{9}$)/, (character) => (character === "A" ? "B" : "A"));
  await expectSignedOut(api, { ...person, token });
});

itWithPerson("two sessions of one user have different tokens and both work", async (api, first) => {
  const second = await signIn(api, first);
  expectThat(first.token !== second.token, "a new token", "the same one");
  for (const person of [first, second]) await expectSignedIn(api, person);
});

itWithAccount("a session of 60 seconds lasts that long", async (api, account) => {
  const { session } = await api.ok("createSession", { ...sessionFor(account), ttl_seconds: 60 });
  const seconds = (Date.parse(session.expires_at) - Date.parse(session.created_at)) / 1000;
  expectThat(Math.abs(seconds - 60) <= 2, "60 seconds from created_at to expires_at", seconds);
});

itWithAccount("a session of 59 seconds is refused", async (api, account) => {
  const input = { ...sessionFor(account), ttl_seconds: 59 };
  await api.refuses("createSession", input, "409 precondition.ttl_too_short", "400 invalid_format.ttl_seconds");
});

const flaws = {
  "without a lifetime": { ttl_seconds: undefined },
  "with a lifetime in text": { ttl_seconds: "600" },
  "with a fractional lifetime": { ttl_seconds: 600.5 },
  "without a credential": { cred_id: undefined },
  "with an unknown field": { remember_me: true },
};
itEach("a session %s is refused", flaws, async (api, fields) =>
  api.refuses("createSession", { ...sessionFor(await newAccount(api)), ...fields }, malformed),
);

itWithAccount("another user's credential opens no session", async (api, account) => {
  const input = { ...sessionFor(account), ...(await newUser(api)) };
  await api.refuses("createSession", input, "409 precondition.cred_user_mismatch");
});

it("an unknown credential opens no session", async (api) => {
  const input = sessionFor({ ...(await newUser(api)), cred_id: unknownId("cred") });
  await api.refuses("createSession", input, notFound, unauthorized);
});

itWithAccount("a suspended user gets no session", async (api, account) => {
  await api.ok("suspendUser", account.user);
  await api.refuses("createSession", sessionFor(account), "409 precondition.user_not_active");
});

for (const [state, operation] of inactiveStates("Credential")) {
  itWithAccount(`a ${state} credential opens no session`, async (api, account) => {
    await api.ok(operation, { cred_id: account.cred_id });
    await api.refuses("createSession", sessionFor(account), ...credentialNotActive);
  });
}

itWithPerson("refreshing gives a new id and a new token for the same credential", async (api, person) => {
  const { usr_id, cred_id, ses_id } = person;
  const expected = { session: { usr_id, cred_id, revoked_at: null } };
  const { session, token } = await api.as(person).ok("refreshSession", { ses_id }, expected);
  expectThat(session.id !== ses_id && token !== person.token, "a new id and token", session.id);
  await expectSignedIn(api, { usr_id, token });
});

itWithPerson("refreshing ends the old session at once", async (api, person) => {
  await api.as(person).ok("refreshSession", { ses_id: person.ses_id });
  await expectSignedOut(api, person);
  await api.ok("getSession", { ses_id: person.ses_id }, { revoked_at: anything });
});

const endings = { refreshed: "refreshSession", revoked: "revokeSession" } as const;
itEach("a session that was %s cannot be refreshed", endings, async (api, operation) => {
  const { ses_id } = await newPerson(api);
  await api.ok(operation, { ses_id });
  await api.refuses("refreshSession", { ses_id }, ...ended);
});

itWithPerson("revoking a session ends it and leaves the user's others", async (api, person) => {
  const other = await signIn(api, person);
  await api.ok("revokeSession", { ses_id: person.ses_id }, { id: person.ses_id, revoked_at: anything });
  await expectSignedOut(api, person);
  await expectSignedIn(api, other);
});

itWithPerson("a session can revoke itself", async (api, person) => {
  await api.as(person).ok("revokeSession", { ses_id: person.ses_id });
  await expectSignedOut(api, person);
});

itEach("an unknown session cannot be %s", { read: "getSession", ...endings }, (api, operation) =>
  api.refuses(operation, { ses_id: unknownId("ses") }, notFound),
);

it("a user who never signed in has an empty page of sessions", async (api) => {
  await api.ok("listUserSessions", await newUser(api), { data: [], page: { next_cursor: null } });
});

pagingCases(it, "sessions", "listUserSessions", async (api) => {
  const account = await newAccount(api);
  return { input: account.user, add: async () => (await signIn(api, account)).ses_id };
});
