import { hash } from "@node-rs/argon2";
import { hashSync } from "bcryptjs";
import { describe, expect, test } from "vitest";
import { operator, origin, password, setUpFlametrench } from "../../../test/harness.ts";
import { cookieHeader, cookiesOf, signingIn } from "../../../test/signing-in.ts";
import { foreignHashes } from "../../db/schema.ts";
import { decodeId } from "../../ids/codec.ts";
import { runtimeOf } from "../../instance/create-flametrench.ts";
import { actorOf, anonymous } from "../../platform/principal/caller.ts";
import { limitGuesses } from "./guess-limit.ts";

const t = setUpFlametrench();
const by = signingIn(t);
const inBrowser = (cookies) => ({ headers: { origin, cookie: cookieHeader(cookies) } });
const lastMail = () => t.mails.at(-1)?.text ?? "";
const makeToken = (usrId) => t.ft.identity.createPat({ usrId, name: "Script", scope: [] });
const failing = { mail: { send: () => Promise.reject(new Error("down")) } };

async function newcomer(name = "ana", options = {}) {
  const email = `${name}@example.com`;
  const answer = await t.call(null, "POST /auth/sign-up", { email, password }, options);
  return { ...answer.body, id: answer.body.user.id, email, cookies: cookiesOf(answer) };
}

async function verifiedUser() {
  const ana = await t.signUp("ana");
  await by.verifyAddress(ana);
  return ana;
}

async function byCode({ email }, more = {}, options = {}) {
  const { challenge } = await t.ok(null, "POST /auth/mail/code", { email });
  return t.ok(null, "POST /auth/mail/confirm", { challenge, code: t.mailedCode(), ...more }, options);
}

describe("an address that was never verified", () => {
  test("is mailed a code at sign-up, which the same browser can enter", async () => {
    const ana = await newcomer();
    expect(t.mails).toMatchObject([{ to: ana.email, subject: expect.stringContaining("Confirm your address") }]);
    await t.ok(ana, "POST /me/email/confirm", { challenge: ana.cookies.mail, code: t.mailedCode() });
    expect((await t.ok(ana, "GET /me")).email_verified).toBe(true);
  });

  test("signs up while the mail server hangs", async () => {
    const sending = {};
    const ft = t.instance({ mail: { send: () => new Promise((resolve) => Object.assign(sending, { resolve })) } });
    expect((await newcomer("ana", { ft })).token).toBeDefined();
    sending.resolve();
  });

  test("keeps everything in a browser that has signed in to it, also after signing in to another", async () => {
    const ana = await newcomer();
    const token = await makeToken(ana.id);
    await t.ok(ana, "POST /auth/sign-out");
    const { browser } = (await newcomer("bo", inBrowser({ browser: ana.cookies.browser }))).cookies;
    const signedIn = await byCode(ana, {}, inBrowser({ browser }));
    expect((await t.ok(signedIn, "GET /me")).email_verified).toBe(true);
    expect([(await by.byPassword(ana)).status, await t.outcome(token, "GET /me")]).toEqual([200, "200"]);
  });

  test("does not count a browser that was signed out everywhere from another", async () => {
    const ana = await newcomer();
    await t.ok(ana, `POST /users/${ana.id}/sessions/revoke`);
    const asked = await byCode(ana, { ask_before_removing: true }, inBrowser({ browser: ana.cookies.browser }));
    expect(asked.would_remove).toEqual(["password"]);
  });

  test("tells another browser first, and keeps everything for whoever shows the password", async () => {
    const ana = await newcomer();
    const key = await by.addPasskey(ana);
    await makeToken(ana.id);
    const { proof, would_remove, token } = await byCode(ana, { ask_before_removing: true });
    expect([would_remove, token]).toEqual([["password", "passkey", "token"], undefined]);
    const finish = (more) => t.outcome(null, "POST /auth/claim", { proof, ...more });
    expect([await finish({}), await finish({ current_password: "not it" })]).toEqual([
      "400 invalid_format.current_password",
      "401 unauthorized.invalid_credential",
    ]);
    expect(await finish({ current_password: password })).toBe("200");
    expect([(await by.byPassword(ana)).status, (await by.byPasskey(key)).status]).toEqual([200, 200]);
  });

  test("goes to its owner who agrees, through a provider too", async () => {
    const ana = await newcomer();
    const trip = await by.depart({ provider: "echo", ask_before_removing: true });
    const { proof, token } = await trip.back({
      code: JSON.stringify({ email: ana.email, emailVerified: true }),
    });
    expect([token, (await by.byPassword(ana)).status]).toEqual([undefined, 200]);
    expect((await t.ok(null, "POST /auth/claim", { proof, remove_others: true })).user.id).toBe(ana.id);
    expect((await by.byPassword(ana)).status).toBe(401);
  });

  test("is mailed what it lost", async () => {
    await byCode(await newcomer());
    expect(lastMail()).toContain("were removed");
  });

  test("is not taken from an account that is an org's only owner, and the mail still works afterwards", async () => {
    const [ana, second] = [await verifiedUser(), await t.signUp("second")];
    const { org } = await t.ok(second, "POST /orgs");
    await t.ok(ana, "POST /me/email", { email: second.email });
    const answer = { token: t.mailedToken() };
    expect(await t.outcome(ana, "POST /me/email/confirm", answer)).toBe("409 conflict.sole_owner");
    await t.ft.tenancy.revokeOrg({ orgId: org.id });
    expect(await t.outcome(ana, "POST /me/email/confirm", { ...answer, ask_before_removing: true })).toBe(
      "409 conflict.last_credential",
    );
    expect((await by.byPassword(second)).body.user.id).toBe(second.id);
    expect(await t.outcome(ana, "POST /me/email/confirm", answer)).toBe("200");
  });
});

test.each([
  ["A way to sign in was removed", (ana) => t.ok(operator, `POST /credentials/${ana.session.cred_id}/revoke`)],
  ["A way to sign in was suspended", (ana) => t.ok(operator, `POST /credentials/${ana.session.cred_id}/suspend`)],
  [
    "A way to sign in was removed",
    async (ana) => t.ok(ana, `POST /credentials/${(await by.addPasskey(ana)).credential.id}/revoke`),
  ],
  [
    "Your password was changed",
    (ana) => t.ok(operator, `POST /credentials/${ana.session.cred_id}/rotate`, { password }),
  ],
  [
    "A second factor was removed",
    async (ana) => t.ok(operator, `POST /mfa-factors/${(await by.addTotp(ana)).id}/revoke`),
  ],
  ["Your account was suspended", (ana) => t.ok(operator, `POST /users/${ana.id}/suspend`)],
  ["Your account was closed", (ana) => t.ok(operator, `POST /users/${ana.id}/erase`)],
])("a removal is mailed, whoever makes it: %s (%#)", async (text, remove) => {
  const ana = await verifiedUser();
  await remove(ana);
  expect(t.mails.at(-1)).toMatchObject({ to: ana.email, text: expect.stringContaining(text) });
});

test.each([
  ["reset", (ana, more) => by.byCode(ana, "POST /auth/mail/reset", { new_password: password, ...more })],
  [
    "change",
    async (ana, more) =>
      t.ok((await by.byPassword(ana)).body, "POST /auth/change-password", { new_password: password, ...more }),
  ],
])("a password's %s says that access tokens still work, and ends them when asked", async (_what, replace) => {
  const ana = await verifiedUser();
  const token = await makeToken(ana.id);
  await replace(ana, {});
  expect([await t.outcome(token, "GET /me"), lastMail()]).toEqual([
    "200",
    expect.stringContaining("tokens still work"),
  ]);
  await replace(ana, { revoke_pats: true });
  expect(await t.outcome(token, "GET /me")).toBe("401 pat.revoked");
  expect(lastMail()).not.toContain("still work");
});

test("a change of password answers while its notice hangs", async () => {
  const ana = await verifiedUser();
  const held = [];
  const ft = t.instance({ mail: { send: () => new Promise((resolve) => held.push(resolve)) } });
  const changed = await t.ok(ana, "POST /auth/change-password", { new_password: password }, { ft });
  expect([await t.outcome(changed, "GET /me"), held.length]).toEqual(["200", 1]);
  held[0]();
});

test("recovery codes are demanded only as the backup of another factor", async () => {
  const ana = await t.signUp("ana");
  const app = await by.addTotp(ana);
  const { recoveryCodes } = await t.ft.identity.enrollMfaFactor({ usrId: ana.id, type: "recovery" });
  expect((await by.byPassword(ana)).body.factors).toEqual(["totp", "recovery"]);
  await t.ft.identity.revokeMfaFactor({ mfaId: app.id });
  expect((await by.byPassword(ana)).body.token).toBeDefined();
  expect((await t.ft.identity.verifyMfa({ usrId: ana.id, type: "recovery", code: recoveryCodes[0] })).ok).toBe(true);
});

test("mail that was not sent is not counted", async () => {
  const ask = (ft) => t.call(null, "POST /auth/mail/code", { email: "ana@example.com" }, { ft });
  const down = t.instance({ ...failing, logger: { warn() {}, error() {} } });
  for (let tries = 0; tries < 6; tries += 1) expect((await ask(down)).body.message).toContain("mail");
  expect((await ask(t.ft)).status).toBe(202);
});

test("the first of two codes works with the second challenge, once", async () => {
  const ask = async () => ({
    ...(await t.ok(null, "POST /auth/mail/code", { email: "ana@example.com" })),
    code: t.mailedCode(),
  });
  const [first, second] = [await ask(), await ask()];
  const confirm = ({ challenge }) => t.outcome(null, "POST /auth/mail/confirm", { challenge, code: first.code });
  expect([await confirm(second), await confirm(first)]).toEqual(["200", "401 mail.link_invalid"]);
});

describe("a secret as it is typed", () => {
  const [composed, decomposed] = ["NFC", "NFD"].map((form) => "crème brûlée".normalize(form));

  test.each([
    [composed, decomposed],
    [decomposed, composed],
  ])("a password is the same with composed and decomposed accents (%#)", async (chosen, typed) => {
    const ana = { email: "ana@example.com" };
    await t.ok(null, "POST /auth/sign-up", { ...ana, password: chosen });
    expect([(await by.byPassword(ana, typed)).status, (await by.byPassword(ana, "creme brulee")).status]).toEqual([
      200, 401,
    ]);
  });

  test("a hash of decomposed accents, stored or imported, takes either spelling", async () => {
    const [ana, bo] = [await t.signUp("ana"), await t.signUp("bo")];
    await t.rows(
      `update flametrench.credentials set password_hash = '${await hash(decomposed)}' where identifier = '${ana.email}'`,
    );
    await t.db
      .insert(foreignHashes)
      .values({ credId: bo.session.cred_id, hash: hashSync(decomposed, 4), cost: "bcrypt 04" });
    for (const person of [ana, bo])
      for (const typed of [composed, decomposed]) expect((await by.byPassword(person, typed)).status).toBe(200);
  });

  test.each([0xff10, 0x660])("a code is read in the digits of another script (%#)", async (zero) => {
    const { challenge } = await t.ok(null, "POST /auth/mail/code", { email: "ana@example.com" });
    const code = `\u200e${t.mailedCode().replace(/\d/g, (digit) => String.fromCodePoint(zero + Number(digit)))}`;
    expect(await t.outcome(null, "POST /auth/mail/confirm", { challenge, code })).toBe("200");
  });
});

test("an account's hundred wrong passwords last an hour", async () => {
  const context = { ...(await runtimeOf(t.ft).context()), actor: actorOf(anonymous) };
  const guess = (n) =>
    limitGuesses(
      { ...context, client: { ip: `10.0.0.${n}` } },
      { kind: "password", account: "ana" },
      async () => false,
    );
  for (let n = 0; n < 100; n += 1) await guess(n);
  t.advance(59 * 60);
  await expect(guess(100)).rejects.toMatchObject({ code: "rate_limited" });
  t.advance(61);
  expect(await guess(100)).toBe(false);
});

test("a colon in the app's name does not split an authenticator's label", async () => {
  const { identity } = t.instance({ appName: "Acme: Docs" });
  const { id } = await identity.createUser({ displayName: "Ana: work" });
  const { totpEnrollment } = await identity.enrollMfaFactor({ usrId: id, type: "totp", identifier: "Phone" });
  expect(decodeURIComponent(new URL(totpEnrollment.otpauthUri).pathname)).toBe("/Acme Docs:Ana work");
});

test("going back to a provider's callback while signed in is no error", async () => {
  const trip = await by.depart({ provider: "echo" });
  const { token } = await trip.back({ code: JSON.stringify({}) });
  const again = await by.browse(`${trip.callback}?state=${trip.state}&code=x`, { ...trip.cookies, session: token });
  expect(await by.landing(again)).toMatchObject({ path: "/", problem: undefined });
});

test("a well-shaped id that can name nothing is not found, after authentication", async () => {
  const zeros = "0".repeat(32);
  for (const route of [
    `GET /users/usr_${zeros}`,
    `POST /sessions/ses_${"f".repeat(32)}/revoke`,
    `GET /orgs/org_${zeros}`,
  ])
    expect([await t.outcome(operator, route), await t.outcome(null, route)], route).toEqual([
      "404 not_found",
      "401 unauthorized.invalid_token",
    ]);
  expect(await t.outcome(operator, `GET /users/org_${zeros}`)).toBe("400 invalid_format.usr_id");
  expect(() => decodeId(`usr_${zeros}`)).toThrow("UUID");
});
