import { expect, test } from "vitest";
import { operator, password, setUpFlametrench } from "../../../test/harness.ts";
import { cookieHeader, cookiesOf, signingIn } from "../../../test/signing-in.ts";
import { describeClient } from "../../http/request/authenticate.ts";
import { runtimeOf } from "../../instance/create-flametrench.ts";
import { inClientsTurn, inTurn } from "../../platform/crypto/hashing-queue.ts";
import { sweep } from "../../platform/feature/sweep.ts";
import { knownAccounts } from "./known-browser.ts";

const t = setUpFlametrench();
const by = signingIn(t);
const from = (ip, cookies = {}) => ({ headers: { "x-forwarded-for": ip, cookie: cookieHeader(cookies) } });

async function statuses(count, attempt) {
  const seen = {};
  for (let n = 0; n < count; n += 1) {
    const { status } = await attempt(n);
    seen[status] = (seen[status] ?? 0) + 1;
  }
  return seen;
}

test.each([
  [1, "198.51.100.9, 203.0.113.7", "203.0.113.7"],
  [2, "198.51.100.9, 203.0.113.7, 10.0.0.1", "203.0.113.7"],
  [2, "203.0.113.7", "203.0.113.7"],
  [1, "203.0.113.7:4711", "203.0.113.7"],
  [1, "[2001:db8::1]:4711", "2001:db8::1"],
  [1, "unknown", null],
  [0, "203.0.113.7", null],
])("behind %i proxies, X-Forwarded-For %s is the client %s", (trustedProxies, header, ip) => {
  expect(describeClient({ trustedProxies, basePath: "" }, new Headers({ "x-forwarded-for": header })).ip).toBe(ip);
});

test("forged hops and a whole IPv6 network are one client, whose guesses lock out nobody else", async () => {
  const ana = await t.signUp("ana");
  expect(await statuses(14, (n) => by.byPassword(ana, "wrong", from(`198.51.100.${n}, 2001:db8::${n}`)))).toEqual({
    401: 10,
    429: 4,
  });
  expect((await by.byPassword(ana, password, from("203.0.113.7"))).status).toBe(200);
});

test("a flood from many clients closes the account to strangers, but not to its known browser or the operator", async () => {
  const [ana, mal] = [await t.signUp("ana"), await t.signUp("mal")];
  const [own, others] = [cookiesOf(await by.byPassword(ana)), cookiesOf(await by.byPassword(mal))];
  const flood = await Promise.all(
    Array.from({ length: 110 }, (_, n) => by.byPassword(ana, "wrong", from(`203.0.113.${n}`))),
  );
  expect(flood.filter(({ status }) => status === 401)).toHaveLength(100);

  const status = async (browser) =>
    (await by.byPassword(ana, password, from("198.51.100.1", browser && { browser }))).status;
  expect([
    await status(),
    await status(others.browser),
    await status(others.browser.replace(mal.session.cred_id, ana.session.cred_id)),
    await status(own.browser),
  ]).toEqual([429, 429, 429, 200]);
  expect(
    await t.outcome(operator, "POST /credentials/verify", {
      type: "password",
      identifier: ana.email,
      proof: { password },
    }),
  ).toBe("200");
  t.advance(60 * 60);
  expect(await status()).toBe(200);
});

test("one client cannot try a password on account after account", async () => {
  expect(
    await statuses(102, (n) => by.byPassword({ email: `user${n}@example.com` }, "wrong", from("203.0.113.7"))),
  ).toEqual({ 401: 100, 429: 2 });
});

test("guesses at a second factor are limited for the account, however many sign-ins and clients make them", async () => {
  const ana = await t.signUp("ana");
  await by.addTotp(ana);
  const guess = async (n) =>
    t.call(
      null,
      "POST /auth/second-factor",
      { proof: (await by.byPassword(ana)).body.proof, type: "totp", code: "0" },
      from(`203.0.113.${n}`),
    );
  expect(await statuses(12, guess)).toEqual({ 401: 10, 429: 2 });
});

test("guesses at a mailed code are limited for the address, and its link still works", async () => {
  const { challenge } = await t.ok(null, "POST /auth/mail/code", { email: "ana@example.com" });
  expect(
    await statuses(32, (n) =>
      t.call(null, "POST /auth/mail/confirm", { challenge, code: "0" }, from(`203.0.113.${n}`)),
    ),
  ).toEqual({ 401: 30, 429: 2 });
  expect(await t.outcome(null, "POST /auth/mail/confirm", { token: t.mailedToken() })).toBe("200");
});

test("mail is limited for a client and for an address, apart from its owner's known browser", async () => {
  const ana = await t.signUp("ana");
  await t.rows("update flametrench.credentials set verified_at = now()");
  const ask = (options) => t.call(null, "POST /auth/mail/reset", { email: ana.email }, options);
  expect(await statuses(7, () => ask(from("198.51.100.1")))).toEqual({ 202: 5, 429: 2 });
  expect(await statuses(12, (n) => ask(from(`203.0.113.${n}`)))).toEqual({ 202: 10, 429: 2 });
  expect(t.mails.filter(({ subject }) => !subject.includes("Confirm your address"))).toHaveLength(15);
  expect((await ask(from("198.51.100.2", { browser: cookiesOf(await by.byPassword(ana)).browser }))).status).toBe(202);
});

test("hashing runs three at a time, and a flood beyond its queue is refused at once", async () => {
  let [running, most, release] = [0, 0, undefined];
  const held = new Promise((resolve) => {
    release = resolve;
  });
  const work = async () => {
    most = Math.max(most, ++running);
    await held;
    running -= 1;
  };
  const admitted = Array.from({ length: 259 }, () => inTurn(work));
  await expect(inTurn(work)).rejects.toMatchObject({ code: "rate_limited" });
  release();
  await Promise.all(admitted);
  expect(most).toBe(3);
});

test("a sweep removes what has expired and keeps the rest", async () => {
  await t.ok(null, "POST /auth/mail/code", { email: "ana@example.com" }, { headers: { "idempotency-key": "1" } });
  const left = async (seconds) => {
    t.advance(seconds);
    await sweep(await runtimeOf(t.ft).context());
    return Promise.all(
      ["challenges", "attempts", "idempotency_keys"].map(
        async (table) => (await t.rows(`select 1 from flametrench.${table}`)).length,
      ),
    );
  };
  expect([await left(0), await left(901), await left(86_400)]).toEqual([
    [3, 2, 1],
    [0, 2, 1],
    [0, 0, 0],
  ]);
});

test("guesses that one client sends together stop near its limit, and leave the account open to others", async () => {
  const ana = await t.signUp("ana");
  const flood = await Promise.all(Array.from({ length: 110 }, () => by.byPassword(ana, "wrong", from("203.0.113.7"))));
  expect(flood.filter(({ status }) => status === 401).length).toBeLessThanOrEqual(12);
  expect((await by.byPassword(ana, password, from("198.51.100.1"))).status).toBe(200);
});

test("one client's flood of costly work leaves room for everyone else's", async () => {
  const held = {};
  held.promise = new Promise((resolve) => Object.assign(held, { resolve }));
  const hash = (ip) => inClientsTurn({ client: { ip } }, () => inTurn(() => held.promise));
  const flood = Promise.allSettled(Array.from({ length: 400 }, () => hash("203.0.113.7")));
  const other = hash("198.51.100.1");
  held.resolve("hashed");
  expect(await other).toBe("hashed");
  expect((await flood).filter(({ status }) => status === "rejected")).toHaveLength(400 - 259);
});

test("a browser is known no longer once its password is reset, and never by an address that it only claimed", async () => {
  const [ana, mal] = [await t.signUp("ana"), await t.signUp("mal")];
  const isKnown = async (browser) =>
    (await knownAccounts({ ...(await runtimeOf(t.ft).context()), client: { browserMark: browser } })).length > 0;
  const stolen = cookiesOf(await by.byPassword(ana)).browser;
  expect(await isKnown(stolen)).toBe(true);
  await by.byCode(ana, "POST /auth/mail/reset", { new_password: "another good one" });
  expect(await isKnown(stolen)).toBe(false);

  const bo = { email: "bo@example.com" };
  const [own, claimants] = [cookiesOf(await by.byCode(bo)).browser, cookiesOf(await by.byPassword(mal)).browser];
  await t.ok(mal, "POST /credentials", { type: "password", usr_id: mal.id, identifier: bo.email, password });
  const ask = (ip, browser) => t.call(null, "POST /auth/mail/code", bo, from(ip, { browser }));
  await statuses(16, (n) => ask(`203.0.113.${n}`, claimants));
  expect((await ask("198.51.100.1", own)).status).toBe(202);
});
