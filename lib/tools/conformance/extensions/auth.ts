import { activeTotp } from "../factories/factors.ts";
import { newOrg } from "../factories/orgs.ts";
import { expectSignedIn, expectSignedOut, newPasswordAccount, newPerson } from "../factories/users.ts";
import { newAddress, newPassword } from "../factories/values.ts";
import { type Api, expectRefusal, successOf } from "../harness/api.ts";
import { casesOf, forbidden, unauthorized } from "../harness/case.ts";
import { expectMatch, expectThat, present } from "../harness/expect.ts";

export const { cases, it, given } = casesOf(2, "sign-in");
const itWithPassword = given(newPasswordAccount);

const wrong = "401 unauthorized.invalid_credential";
const newcomer = () => ({ email: newAddress(), password: newPassword() });
const loginOf = ({ identifier: email, password }: { identifier: string; password: string }) => ({ email, password });

it("signing up gives a user, a session and its token", async (api) => {
  const expected = { user: { status: "active", display_name: "New" } };
  const { user, session, token } = await api.as(null).ok("signUp", { ...newcomer(), display_name: "New" }, expected);
  expectMatch(session.usr_id, user.id, "session.usr_id");
  await expectSignedIn(api, { usr_id: user.id, token });
});

itWithPassword("an address signs up once, however it is spelt", async (api, { identifier }) => {
  const email = ` ${identifier.toUpperCase()} `;
  await api.as(null).refuses("signUp", { ...newcomer(), email }, "409 conflict.duplicate_credential");
});

for (const length of [7, 1025]) {
  it(`a chosen password of ${length} characters is refused`, async (api) => {
    const password = newPassword().repeat(50).slice(0, length);
    await api.as(null).refuses("signUp", { ...newcomer(), password }, "400 invalid_format.password");
  });
}

it("signing up needs an email address", (api) =>
  api.as(null).refuses("signUp", { ...newcomer(), email: "nobody" }, "400 invalid_format.email"));

itWithPassword("signing in opens a session on the password", async (api, account) => {
  const { usr_id, cred_id } = account;
  const { token } = await api.as(null).ok("signIn", loginOf(account), { user: { id: usr_id }, session: { cred_id } });
  await expectSignedIn(api, { usr_id, token });
});

itWithPassword("a wrong password and an unknown address get the same refusal", async (api, account) => {
  const known = await api.as(null).send("signIn", loginOf({ ...account, password: newPassword() }));
  expectRefusal(known, wrong);
  expectMatch((await api.as(null).send("signIn", newcomer())).json, known.json, "answer");
});

itWithPassword("a user who owes a second factor gets no session from signing in", async (api, account) => {
  await activeTotp(api, account);
  await api.ok("setMfaPolicy", { ...account.user, required: true });
  const { json } = await api.as(null).send("signIn", loginOf(account));
  expectMatch(json, { mfa_required: true, token: null, session: null }, "answer");
  await api.ok("listUserSessions", account.user, { data: [] });
});

async function cookieOf(api: Api) {
  const answer = await api.as(null).send("signIn", loginOf(await newPasswordAccount(api)));
  const { token, user } = successOf("signIn", answer);
  const line = present(
    answer.headers.getSetCookie().find((cookie) => cookie.includes(token)),
    "the session's cookie",
  );
  return { line, usr_id: user.id, browser: api.as(null).with({ cookie: line.split(";")[0] ?? "" }) };
}

it("the cookie signs in, and scripts cannot read it", async (api) => {
  const { line, usr_id, browser } = await cookieOf(api);
  expectThat(/;\s*httponly/i.test(line), "an HttpOnly cookie", line);
  await browser.ok("getUser", { usr_id });
});

it("the cookie writes nothing from another origin", async (api) => {
  const { browser } = await cookieOf(api);
  await browser.with({ origin: "https://elsewhere.invalid" }).refuses("createOrg", {}, forbidden);
});

it("signing out ends the session", async (api) => {
  const person = await newPerson(api);
  const { status } = await api.as(person).send("signOut");
  expectThat(status === 200 || status === 204, "200 or 204", status);
  await expectSignedOut(api, person);
});

it("/me gives the caller's user, session and memberships", async (api) => {
  const { owner } = await newOrg(api);
  await api.as(owner).ok("getMe", {}, { user: { id: owner.usr_id }, session: { id: owner.ses_id }, memberships: [{}] });
});

it("/me needs a session", (api) => api.as(null).refuses("getMe", {}, unauthorized));
