import { drizzle as embedded } from "drizzle-orm/pglite";
import { drizzle as server } from "drizzle-orm/postgres-js";
import { describe, expect, test } from "vitest";
import { createAuthenticator } from "../../../test/authenticator.ts";
import { captureLog } from "../../../test/capture-log.ts";
import { password, setUpFlametrench } from "../../../test/harness.ts";
import { idToken } from "../../../test/issuer.ts";
import { signingIn } from "../../../test/signing-in.ts";

const t = setUpFlametrench();
const by = signingIn(t);
const email = "ana@example.com";
const newPassword = { new_password: "another good one" };
const kindsOf = async (person) =>
  (await t.ok(person, "GET /me/credentials")).credentials.map(({ kind }) => kind).sort();
const codeOf = ({ status, body }) => body.code ?? status;

async function verifiedAna() {
  const ana = await t.signUp("ana");
  await by.verifyAddress(ana);
  return ana;
}

describe("mail", () => {
  test("a code works once, typed with spaces, and only with its own challenge", async () => {
    const first = await t.ok(null, "POST /auth/mail/code", { email: " Ana@Example.com" });
    const [code, token] = [t.mailedCode(), t.mailedToken()];
    const confirm = (body) => t.outcome(null, "POST /auth/mail/confirm", body);
    expect(await confirm({ code })).toBe("401 mail.link_invalid");
    expect(await confirm({ challenge: first.challenge, code: "000000x" })).toBe("401 mail.code_invalid");
    expect(await confirm({ challenge: first.challenge, code: `${code.slice(0, 3)} - ${code.slice(3)}` })).toBe("200");
    expect([await confirm({ challenge: first.challenge, code }), await confirm({ token })]).toEqual(
      Array(2).fill("401 mail.link_invalid"),
    );
  });

  test("a link expires after fifteen minutes, and is stored nowhere in clear", async () => {
    await t.ok(null, "POST /auth/mail/code", { email });
    expect(JSON.stringify(await t.rows("select * from flametrench.challenges"))).not.toMatch(
      new RegExp(`${t.mailedToken()}|${email}`),
    );
    t.advance(15 * 60);
    expect(await t.outcome(null, "POST /auth/mail/confirm", { token: t.mailedToken() })).toBe("401 mail.link_invalid");
  });

  test.each([
    ["POST /auth/mail/code", {}],
    ["POST /auth/mail/reset", {}],
    ["POST /auth/sign-up", { password }],
  ])("%s runs the same statements and mails the same words whether or not an account exists", async (route, more) => {
    await verifiedAna();
    const statements = [];
    const logger = { logQuery: (text) => statements.push(text) };
    const database = (t.url ? server : embedded)({ client: t.db.$client, logger });
    const ft = t.instance({ database, signUp: "verified" });
    await ft.database();
    const observe = async (address) => {
      statements.length = 0;
      const { status, body } = await t.call(null, route, { email: address, ...more }, { ft });
      return [status, Object.keys(body), t.mails.at(-1).subject, [...statements]];
    };
    const known = await observe(email);
    expect([known[0], known[3].length > 0]).toEqual([202, true]);
    expect(await observe("nobody@example.com")).toEqual(known);
  });

  test("a reset replaces the password, ends every session and says so by mail", async () => {
    const ana = await verifiedAna();
    expect(codeOf(await by.byCode(ana, "POST /auth/mail/reset"))).toBe("invalid_format.new_password");
    expect((await by.byCode(ana, "POST /auth/mail/reset", newPassword)).body.user.id).toBe(ana.id);
    expect(t.mails.at(-1).text).toContain("Your password was changed.");
    expect([
      await t.outcome(ana, "GET /me"),
      codeOf(await by.byPassword(ana)),
      codeOf(await by.byPassword(ana, newPassword.new_password)),
    ]).toEqual(["401 unauthorized.session_expired", "unauthorized.invalid_credential", 200]);
    expect(codeOf(await by.byCode({ email: "nobody@example.com" }, "POST /auth/mail/reset", newPassword))).toBe(
      "unauthorized.invalid_credential",
    );
  });

  test("a reset changes nothing until the second factor is passed", async () => {
    const ana = await t.signUp("ana");
    const code = await by.addTotp(ana);
    const { body } = await by.byCode(ana, "POST /auth/mail/reset", newPassword);
    expect(body).toMatchObject({ mfa_required: true, factors: ["totp"] });
    expect([await t.outcome(ana, "GET /me"), codeOf(await by.byPassword(ana, newPassword.new_password))]).toEqual([
      "200",
      "unauthorized.invalid_credential",
    ]);
    await t.ok(null, "POST /auth/second-factor", { proof: body.proof, type: "totp", code: code() });
    expect((await by.byPassword(ana, newPassword.new_password)).body.mfa_required).toBe(true);
  });

  test("whoever opens a sign-up link that a stranger asked for does not get the stranger's password", async () => {
    const strict = signingIn(t, t.instance({ signUp: "verified" }));
    await strict.ok(null, "POST /auth/sign-up", { email, password });
    expect(await t.rows("select id from flametrench.users")).toEqual([]);
    const token = t.mailedToken();
    expect(codeOf(await strict.call(null, "POST /auth/mail/confirm", { token }))).toBe("invalid_format.new_password");
    await strict.ok(null, "POST /auth/mail/confirm", { token, ...newPassword });
    expect([
      codeOf(await by.byPassword({ email })),
      codeOf(await by.byPassword({ email }, newPassword.new_password)),
    ]).toEqual(["unauthorized.invalid_credential", 200]);
  });

  test("a stranger's claim is not proved by the owner opening its mail", async () => {
    const squatter = await t.signUp("ana");
    await t.ok(squatter, "POST /me/email", { email });
    const token = t.mailedToken();
    expect(await t.outcome(null, "POST /auth/mail/confirm", { token })).toBe("403 forbidden");
    expect(await t.outcome(await t.signUp("bo"), "POST /me/email/confirm", { token })).toBe("403 forbidden");
  });

  test("a change of address takes effect once proved, tells the old one, and takes no address that is another's", async () => {
    const [ana, bo] = [await verifiedAna(), await t.signUp("bo")];
    expect(codeOf(await by.verifyAddress(bo, email))).toBe("conflict.duplicate_credential");
    await t.ok(ana, "POST /me/email", { email: "new@example.com" });
    expect(codeOf(await by.byPassword(ana))).toBe(200);
    await t.ok(ana, "POST /me/email/confirm", { token: t.mailedToken() });
    expect(t.mails.at(-1)).toMatchObject({ to: email, text: expect.stringContaining("changed to new@example.com") });
    expect([codeOf(await by.byPassword(ana)), codeOf(await by.byPassword({ email: "new@example.com" }))]).toEqual([
      "unauthorized.invalid_credential",
      200,
    ]);
    t.advance(3600);
    expect(await t.outcome(ana, "POST /me/email", { email: "later@example.com" })).toBe("403 forbidden");
  });

  test("an account without a password keeps its address from a later sign-up, and can set one", async () => {
    const { token } = (await by.byCode({ email })).body;
    expect(await t.outcome(null, "POST /auth/sign-up", { email, password })).toBe("409 conflict.duplicate_credential");
    await t.ok({ token }, "POST /auth/change-password", { new_password: password });
    expect(codeOf(await by.byPassword({ email }))).toBe(200);
  });
});

describe("an address that an account claimed and never proved", () => {
  test.each([
    ["a provider that verified it", () => by.byProvider({ email, emailVerified: true }), ["mail", "provider"]],
    ["a mailed code", async () => (await by.byCode({ email })).body, ["mail"]],
  ])("goes to its owner through %s, and every earlier way in ends", async (_, arrive, kinds) => {
    const squatter = await t.signUp("ana");
    const key = await by.addPasskey(squatter);
    await by.byProvider({ subject: "squatter" }, squatter);
    const pat = await t.ok(squatter, `POST /users/${squatter.id}/pats`, { name: "Mine", scope: [] });

    const owner = await arrive();
    expect([owner.user.id, await kindsOf(owner)]).toEqual([squatter.id, kinds]);
    expect([await t.outcome(squatter, "GET /me"), await t.outcome(pat, "GET /me")]).toEqual([
      "401 unauthorized.session_expired",
      "401 pat.revoked",
    ]);
    expect([(await by.byPassword(squatter)).status, (await by.byPasskey(key)).status]).toEqual([401, 401]);
    expect((await by.byProvider({ subject: "squatter" })).user.id).not.toBe(squatter.id);
  });

  test("is not kept from its owner by the claimant's second factor, while a proved one cannot be reclaimed", async () => {
    const squatter = await t.signUp("ana");
    await by.addTotp(squatter);
    const owner = await t.ok(null, "POST /auth/reclaim", { proof: (await by.byCode({ email })).body.proof });
    expect(owner.user.id).not.toBe(squatter.id);
    await by.addTotp({ id: owner.user.id, token: owner.token });
    expect(await t.outcome(null, "POST /auth/reclaim", { proof: (await by.byCode({ email })).body.proof })).toBe(
      "401 unauthorized.invalid_credential",
    );
  });

  test("does not hand over an account whose other address is proved", async () => {
    const ana = await verifiedAna();
    await t.ok(ana, "POST /credentials", {
      usr_id: ana.id,
      type: "password",
      identifier: "typo@example.com",
      password,
    });
    expect((await by.byCode({ email: "typo@example.com" })).body.user.id).not.toBe(ana.id);
    expect(codeOf(await by.byPassword(ana))).toBe(200);
  });
});

describe("providers", () => {
  test("a verified address joins its account, and an unverified one never does", async () => {
    const ana = await verifiedAna();
    const stranger = await by.byProvider({ subject: "1", email });
    expect([stranger.user.id === ana.id, await kindsOf(stranger)]).toEqual([false, ["provider"]]);
    expect((await by.byProvider({ subject: "2", email: "ANA@example.com", emailVerified: true })).user.id).toBe(ana.id);
    expect([await kindsOf(ana), codeOf(await by.byPassword(ana))]).toEqual([["password", "provider"], 200]);
  });

  test("a callback works once, in the browser that left, and returns to where it began", async () => {
    const trip = await by.depart({ provider: "echo", return_to: "/search?a=1&b=2" });
    const url = `${trip.callback}?state=${trip.state}&code={}`;
    expect((await by.landing(await by.browse(url, { provider: "another" }))).problem).toContain("another browser");
    expect((await by.browse(url, trip.cookies, { method: "HEAD" })).status).toBe(405);
    expect(await trip.back({ code: "{}" })).toMatchObject({ path: "/search?a=1&b=2", token: expect.any(String) });
    expect((await trip.back({ code: "{}" })).token).toBeUndefined();
  });

  test("an account links and unlinks, but not another's link and not its last way in", async () => {
    const [ana, other] = [await t.signUp("ana"), await by.byProvider({ subject: "taken" })];
    expect((await by.byProvider({ subject: "taken" }, ana)).problem).toContain("linked to another account");
    expect((await by.byProvider({ subject: "own" }, ana)).path).toBe("/account");
    const unlink = async (person) => {
      const { credentials } = await t.ok(person, "GET /me/credentials");
      return t.outcome(
        person,
        `POST /credentials/${credentials.find(({ kind }) => kind === "provider").credential.id}/revoke`,
      );
    };
    expect([await unlink(ana), await unlink(other)]).toEqual(["200", "409 conflict.last_credential"]);
  });

  test("a link that returns after signing out links nothing", async () => {
    const ana = await t.signUp("ana");
    const trip = await by.depart({ provider: "echo" }, ana);
    await t.ok(ana, "POST /auth/sign-out");
    expect((await trip.back({ code: "{}" })).problem).toContain("lapsed");
  });

  test("the hook maps claims to a name and to a role, which follows them until the member is removed", async () => {
    const { org } = await t.ft.tenancy.createOrg({ creator: (await t.ft.identity.createUser()).id });
    const mapClaims = ({ claims }) =>
      claims.role
        ? { displayName: claims.nick, membership: { orgId: org.id, role: claims.role } }
        : { refuse: "Staff only." };
    const sso = signingIn(t, t.instance({ hooks: { mapClaims } }));
    const membershipsAs = async (role) =>
      (await t.ok(await sso.byProvider({ role, nick: "Ana\0" }), "GET /me")).memberships;
    expect((await sso.byProvider({})).problem).toBe("Staff only.");
    expect(await membershipsAs("member")).toMatchObject([{ role: "member" }]);
    const [promoted] = await membershipsAs("admin");
    expect([promoted.role, (await t.ft.identity.getUser({ usrId: promoted.usr_id })).displayName]).toEqual([
      "admin",
      "Ana",
    ]);
    await t.ft.tenancy.adminRemove({ memId: promoted.id });
    expect(await membershipsAs("admin")).toEqual([]);
  });

  test("hooks hear of a new user and of each sign-in after the commit, and their failure stops neither", async () => {
    const [heard, log] = [[], captureLog()];
    const hooks = {
      afterUserCreated: async ({ user }) =>
        heard.push(["created", user.email, (await t.ft.identity.getUser({ usrId: user.id })).status]),
      afterSignIn({ method }) {
        heard.push(["signed in", method]);
        throw new Error("The CRM is down.");
      },
    };
    const hooked = signingIn(t, t.instance({ hooks }));
    await hooked.ok(null, "POST /auth/sign-up", { email, password });
    expect((await hooked.byCode({ email })).status).toBe(200);
    expect(heard).toEqual([
      ["created", email, "active"],
      ["signed in", "password"],
      ["signed in", "mail"],
    ]);
    expect(log.join()).toContain("The CRM is down.");
  });
});

describe("ID tokens", () => {
  const trade = (id_token, more) => t.outcome(null, "POST /auth/id-token", { id_token, ...more });

  test("one is traded once, also when sent twice at once", async () => {
    const token = await idToken({ nonce: "n" });
    expect((await Promise.all([trade(token, { nonce: "n" }), trade(token)])).sort()).toEqual([
      "200",
      "401 unauthorized.invalid_credential",
    ]);
  });

  const now = () => Math.floor(Date.now() / 1000);
  test.each([
    ["for another audience", () => idToken({ aud: "other" })],
    ["from another issuer", () => idToken({ iss: "https://other.example" })],
    ["that has expired", () => idToken({ exp: now() - 120 })],
    ["that is an hour old", () => idToken({ iat: now() - 3600 })],
    ["that is an access token", () => idToken({}, { typ: "at+jwt" })],
    [
      "with another token's signature",
      async () => (await idToken()).replace(/[^.]+$/, (await idToken()).split(".")[2]),
    ],
    [
      "with no signature",
      async () => `${Buffer.from('{"alg":"none"}').toString("base64url")}.${(await idToken()).split(".")[1]}.`,
    ],
    ["that is no JWT", () => "nonsense"],
  ])("one %s is refused", async (_, make) =>
    expect(await trade(await make())).toBe("401 unauthorized.invalid_credential"),
  );
});

describe("passkeys", () => {
  test("the RP id follows the public address, whatever host a request names", async () => {
    const { options } = await t.ok(
      null,
      "POST /auth/passkey/sign-up/options",
      { email },
      { headers: { host: "forged.example", "x-forwarded-host": "forged.example" } },
    );
    expect(options).toMatchObject({
      rp: { id: "app.example.com" },
      authenticatorSelection: { userVerification: "required" },
    });
  });

  test("a counter of 10 and then 5 is refused, and one that always says 0 works", async () => {
    const ana = await t.signUp("ana");
    const [counting, still] = [await by.addPasskey(ana), await by.addPasskey(ana)];
    const outcomes = [];
    for (const [key, counter] of [
      [counting, 10],
      [counting, 5],
      [counting, 0],
      [still, 0],
      [still, 0],
    ])
      outcomes.push(codeOf(await by.byPasskey(key, { counter })));
    expect(outcomes).toEqual([200, "webauthn.counter_regression", "webauthn.counter_regression", 200, 200]);
  });

  test("an assertion needs user verification, our origin, and a challenge of ours that was not used", async () => {
    const key = await by.addPasskey(await t.signUp("ana"));
    for (const fault of [{ verified: false }, { from: "https://other.example" }])
      expect(codeOf(await by.byPasskey(key, fault))).toBe("webauthn.signature_invalid");
    const assertion = key.assert((await t.ok(null, "POST /auth/passkey/sign-in/options")).options.challenge);
    const send = (sent) => t.outcome(null, "POST /auth/passkey/sign-in", { assertion: sent });
    expect([
      await send(assertion),
      await send(assertion),
      await send(key.assert("made-up")),
      await send({ ...assertion, client_data_json_b64u: "AAAA" }),
    ]).toEqual(["200", ...Array(3).fill("401 webauthn.signature_invalid")]);
    expect(codeOf(await by.byPasskey(createAuthenticator()))).toBe("unauthorized.invalid_credential");
  });
});

test("a method that is off refuses, and /meta says which are on", async () => {
  const ft = t.instance({ signIn: { password: false } });
  const requests = [
    ["POST /auth/sign-up", { email, password }],
    ["POST /auth/sign-in", { email, password }],
    ["POST /auth/mail/reset", { email }],
    ["POST /auth/mail/code", { email }],
    ["POST /auth/passkey/sign-in/options", {}],
  ];
  for (const request of requests) expect(await t.outcome(null, ...request, { ft })).toBe("403 forbidden");
  expect((await t.ok(null, "GET /meta", undefined, { ft })).sign_in).toEqual({
    password: false,
    passkeys: false,
    mail_code: false,
    id_tokens: false,
    providers: [],
  });
});
