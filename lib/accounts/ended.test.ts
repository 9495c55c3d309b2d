import { describe, expect, test } from "vitest";
import { createAuthenticator } from "../../test/authenticator.ts";
import { operator, origin, password, setUpFlametrench } from "../../test/harness.ts";
import { setScene } from "../../test/scene.ts";
import { cookieHeader, cookiesOf, signingIn, withProof } from "../../test/signing-in.ts";
import { totpOf } from "../features/mfa/totp-generator.ts";

const t = setUpFlametrench();
const by = signingIn(t);
const newPassword = "another good one";
const inBrowser = (cookies) => ({ headers: { origin, cookie: cookieHeader(cookies) } });

async function verifiedUser() {
  const ana = await t.signUp("ana");
  await by.verifyAddress(ana);
  return ana;
}

async function mailedLink(route, { email }) {
  await t.ok(null, route, { email });
  return t.mailedToken();
}

const endings = {
  "a change of password": (ana) => t.ok(ana, "POST /auth/change-password", { new_password: newPassword }),
  "a rotated password": (ana) => t.ft.identity.rotateCredential({ credId: ana.session.cred_id, password: newPassword }),
  "signing out everywhere": (ana) => t.ok(ana, `POST /users/${ana.id}/sessions/revoke`),
  async "a suspension that was lifted"(ana) {
    await t.ft.identity.suspendUser({ usrId: ana.id });
    await t.ft.identity.reinstateUser({ usrId: ana.id });
  },
  async "a credential's suspension that was lifted"(ana) {
    await t.ft.identity.suspendCredential({ credId: ana.session.cred_id });
    await t.ft.identity.reinstateCredential({ credId: ana.session.cred_id });
  },
};

/** Each begins something, and returns what finishes it in a session that was opened later. */
const waiting = {
  async "a reset link"(ana) {
    const token = await mailedLink("POST /auth/mail/reset", ana);
    return () => t.call(null, "POST /auth/mail/confirm", { token, new_password: "a thief's choice" });
  },
  async "a mailed sign-in code"(ana) {
    const { challenge } = await t.ok(null, "POST /auth/mail/code", { email: ana.email });
    const code = t.mailedCode();
    return () => t.call(null, "POST /auth/mail/confirm", { challenge, code });
  },
  async "a proof"(ana) {
    const body = { type: "password", identifier: ana.email, proof: { password } };
    const verified = await t.call(null, "POST /credentials/verify", body);
    const proof = withProof(verified.headers.get("flametrench-proof"));
    return () => t.call(null, "POST /sessions", { ...verified.body, ttl_seconds: 600 }, proof);
  },
  async "a change of address"(ana) {
    await t.ok(ana, "POST /me/email", { email: "thief@example.org" });
    const token = t.mailedToken();
    return (later) => t.call(later, "POST /me/email/confirm", { token });
  },
  async "a passkey's ceremony"(ana) {
    const { options } = await t.ok(ana, "POST /me/passkeys/options");
    const attestation = createAuthenticator().attest(options.challenge);
    return (later) => t.call(later, "POST /me/passkeys", { attestation });
  },
  async "a provider's link"(ana) {
    const { callback, state, cookies } = await by.depart({ provider: "echo" }, ana);
    const query = new URLSearchParams({ state, code: JSON.stringify({ subject: "thief" }) });
    return async (later) => {
      const { problem } = await by.landing(
        await by.browse(`${callback}?${query}`, { ...cookies, session: later.token }),
      );
      return { status: problem ? 401 : 200 };
    };
  },
  async "a pending factor"(ana) {
    const begun = await t.ok(ana, `POST /users/${ana.id}/mfa-factors`, { type: "totp", identifier: "Phone" });
    const code = totpOf(begun.totp_enrollment.secret_b32).generate({ timestamp: t.now().getTime() });
    return (later) => t.call(later, `POST /mfa-factors/${begun.factor.id}/confirm`, { type: "totp", code });
  },
};

async function newSession({ id }) {
  const [{ credential }] = (await t.ok(operator, `GET /users/${id}/credentials`)).data;
  return t.ft.identity.createSession({ usrId: id, credId: credential.id, ttlSeconds: 600 });
}

async function whatStillWorks(end) {
  const ana = await verifiedUser();
  const finishers = [];
  for (const [name, begin] of Object.entries(waiting)) finishers.push([name, await begin(ana)]);
  await end(ana);
  const later = await newSession(ana);
  const working = [];
  // Backwards, since the reset would end the others.
  for (const [name, finish] of finishers.reverse()) if ((await finish(later)).status < 400) working.push(name);
  return working;
}

test.each(Object.keys(waiting))("%s can be finished while nothing has ended", async (name) => {
  const ana = await verifiedUser();
  const finish = await waiting[name](ana);
  expect((await finish(await newSession(ana))).status).toBeLessThan(300);
});

test.each(Object.keys(endings))("nothing that was waiting can be finished after %s", async (name) => {
  expect(await whatStillWorks(endings[name])).toEqual([]);
});

test("what a session began ends with that session", async () => {
  const working = await whatStillWorks((ana) => t.ft.identity.revokeSession({ sesId: ana.session.id }));
  expect(working).toEqual(["a proof", "a mailed sign-in code", "a reset link"]);
});

test("of two reset mails, using one ends the other, and a later one works", async () => {
  const ana = await verifiedUser();
  const reset = (token) => t.outcome(null, "POST /auth/mail/confirm", { token, new_password: newPassword });
  const [first, second] = [
    await mailedLink("POST /auth/mail/reset", ana),
    await mailedLink("POST /auth/mail/reset", ana),
  ];
  expect([await reset(second), await reset(first)]).toEqual(["200", "401 mail.link_invalid"]);
  expect(await reset(await mailedLink("POST /auth/mail/reset", ana))).toBe("200");
});

test("a change of address ends the mail that would change it again", async () => {
  const ana = await verifiedUser();
  const finish = await waiting["a change of address"](ana);
  await by.verifyAddress(ana, "new@example.com");
  expect((await finish(ana)).status).toBe(401);
});

test("a reset that waits for a second factor ends with a change of password, and uses up no code", async () => {
  const ana = await verifiedUser();
  const code = await by.addTotp(ana);
  const { proof } = (await by.byCode(ana, "POST /auth/mail/reset", { new_password: "a thief's choice" })).body;
  await endings["a change of password"](ana);
  const pass = (proof) => t.outcome(null, "POST /auth/second-factor", { proof, type: "totp", code: code() });
  expect(await pass(proof)).toBe("401 unauthorized.invalid_credential");
  expect(await pass((await by.byPassword(ana, newPassword)).body.proof)).toBe("200");
});

test("a factor that is removed no longer counts for the sign-in or session that passed it", async () => {
  const ana = await verifiedUser();
  const code = await by.addTotp(ana);
  t.advance(20 * 60);
  await t.ok(ana, `POST /users/${ana.id}/mfa/verify`, { type: "totp", code: code() });
  const later = (await by.byPassword(ana)).body.proof;
  await t.ok(null, `POST /users/${ana.id}/mfa/verify`, { type: "totp", code: code(1) }, withProof(later));
  await t.ft.identity.revokeMfaFactor({ mfaId: code.id });
  expect([
    await t.outcome(null, "POST /auth/finish", { proof: later }),
    await t.outcome(ana, "POST /me/passkeys/options"),
  ]).toEqual(["401 unauthorized.invalid_credential", "403 forbidden"]);
});

describe("an operator who acts as a user", () => {
  async function scene() {
    const s = await setScene(t);
    const via = { ft: t.instance({ operators: [s.outsider.id] }) };
    async function actAs({ id }, as = s.outsider) {
      const { url, session } = await t.ok(as, `POST /users/${id}/act-as`, { reason: "Ticket 12" }, via);
      const open = () => via.ft.handler(new Request(url));
      return { session, open, begin: async () => ({ token: cookiesOf(await open()).acting }) };
    }
    return { ...s, staff: s.outsider, via, actAs };
  }

  test.each([
    ["is suspended", (s) => t.ok(operator, `POST /users/${s.staff.id}/suspend`)],
    ["signs out", (s) => t.ok(s.staff, "POST /auth/sign-out")],
    ["acts as another", (s) => s.actAs(s.colleague)],
  ])("stops when the operator %s", async (_what, end) => {
    const s = await scene();
    const link = await s.actAs(s.member);
    const [acting, unopened] = [await link.begin(), await s.actAs(s.member)];
    expect(await t.outcome(acting, "GET /me", undefined, s.via)).toBe("200");
    await end(s);
    expect(await t.outcome(acting, "GET /me", undefined, s.via)).toBe("401 unauthorized.session_expired");
    expect((await t.ft.identity.getSession({ sesId: link.session.id })).revokedAt).not.toBeNull();
    expect((await unopened.open()).status).toBe(401);
  });

  test("stops when they are no longer an operator", async () => {
    const s = await scene();
    const acting = await (await s.actAs(s.member)).begin();
    expect(await t.outcome(acting, "GET /me")).toBe("401 unauthorized.session_expired");
  });

  test("stops when the admin token is changed", async () => {
    const s = await scene();
    const acting = await (await s.actAs(s.member, operator)).begin();
    const changed = { ft: t.instance({ adminToken: "another-token-for-tests-only" }) };
    expect(await t.outcome(acting, "GET /me")).toBe("200");
    expect(await t.outcome(acting, "GET /me", undefined, changed)).toBe("401 unauthorized.session_expired");
  });
});

describe("showing who you are again", () => {
  const ways = {
    password: async () => ["POST /auth/reauthenticate", { current_password: password }],
    async factor(ana) {
      const { recoveryCodes } = await t.ft.identity.enrollMfaFactor({ usrId: ana.id, type: "recovery" });
      return [`POST /users/${ana.id}/mfa/verify`, { type: "recovery", code: recoveryCodes[0] }];
    },
  };

  test.each(Object.keys(ways))("by %s replaces a cookie's token, and keeps its session", async (way) => {
    const ana = await t.signUp("ana");
    t.advance(3600);
    const { session } = cookiesOf(await t.call(null, ...(await ways[way](ana)), inBrowser({ session: ana.token })));
    expect(await t.outcome(ana, "GET /me")).toMatch(/^401/);
    expect((await t.ok({ token: session }, "GET /me")).session.id).toBe(ana.session.id);
    expect(await t.outcome({ token: session }, "POST /me/passkeys/options")).toBe("200");
  });

  test.each(Object.keys(ways))("by %s keeps a bearer's token", async (way) => {
    const ana = await t.signUp("ana");
    t.advance(3600);
    await t.ok(ana, ...(await ways[way](ana)));
    expect(await t.outcome(ana, "POST /me/passkeys/options")).toBe("200");
  });

  test("closes the stream of the earlier token, without calling it signed out", async () => {
    const ana = await t.signUp("ana");
    const stream = await signingIn(t, t.instance({}, { pollMs: 5 })).browse("/api/v1/me/stream", {
      session: ana.token,
    });
    const heard = stream.text();
    await t.ok(null, ...(await ways.password()), inBrowser({ session: ana.token }));
    expect(await heard).not.toContain("signed_out");
  }, 10_000);
});
