import { beforeEach, describe, expect, test } from "vitest";
import { createAuthenticator } from "../../../test/authenticator.ts";
import { captureLog } from "../../../test/capture-log.ts";
import { operator, password, setUpFlametrench } from "../../../test/harness.ts";
import { day } from "../../../test/scene.ts";
import { signingIn, withProof } from "../../../test/signing-in.ts";

const t = setUpFlametrench();
const by = signingIn(t);
let ana;
beforeEach(async () => {
  ana = await t.signUp("ana");
});
const enroll = (body) => t.call(ana, `POST /users/${ana.id}/mfa-factors`, body);
const verify = (body, options) => t.outcome(ana, `POST /users/${ana.id}/mfa/verify`, body, options);
const totp = (code, options) => verify({ type: "totp", code }, options);
const wrong = "401 mfa.code_invalid";

test("a TOTP code is good one step either way, and never twice", async () => {
  const code = await by.addTotp(ana);
  expect([await totp(code(-1)), await totp(code(2))]).toEqual([wrong, wrong]);
  expect((await Promise.all([totp(code()), totp(code())])).sort()).toEqual(["200", wrong]);
  expect([await totp(code(1).replace(/^.../, "$& ")), await totp(code())]).toEqual(["200", wrong]);
  for (const nonsense of ["abcdef", "１２３４５６", "1"]) expect(await totp(nonsense)).toBe(wrong);
});

test("a user has one authenticator app, a pending one lapses in ten minutes, and a new one replaces a revoked one", async () => {
  const late = (await enroll({ type: "totp", identifier: "Old" })).body.factor;
  t.advance(601);
  expect(await t.outcome(ana, `POST /mfa-factors/${late.id}/confirm`, { type: "totp", code: "123456" })).toBe(
    "409 precondition.pending_factor_expired",
  );
  expect((await by.byPassword(ana)).body.token).toBeDefined();

  const { id } = await by.addTotp(ana);
  expect((await enroll({ type: "totp", identifier: "Other" })).body.code).toBe("precondition.active_singleton_exists");
  expect(await t.outcome(ana, `POST /mfa-factors/${id}/confirm`, { type: "totp", code: "123456" })).toBe(
    "409 precondition.factor_not_pending",
  );
  await t.ok(ana, `POST /mfa-factors/${id}/revoke`);
  expect((await enroll({ type: "totp", identifier: "New" })).body.factor.replaces).toBe(id);
});

test("each recovery code works once, in any case and spacing, and a new set ends the old", async () => {
  const [first, second] = (await enroll({ type: "recovery" })).body.recovery_codes;
  const recover = (code) => verify({ type: "recovery", code });
  expect([await recover(first.toLowerCase().replaceAll("-", " ")), await recover(first)]).toEqual(["200", wrong]);
  expect((await t.ok(ana, `GET /users/${ana.id}/mfa-factors`)).factors).toMatchObject([{ remaining: 9 }]);
  expect(
    (await t.rows("select code_hashes::text from flametrench.factors"))[0].code_hashes.match(/\$argon2id\$/g),
  ).toHaveLength(9);
  await enroll({ type: "recovery" });
  expect(await recover(second)).toBe(wrong);
});

test("a security key enrols once, answers its own user's challenge, and must count upwards", async () => {
  const key = createAuthenticator();
  async function add() {
    const { factor, webauthn_enrollment } = (await enroll({ type: "webauthn" })).body;
    return t.outcome(ana, `POST /mfa-factors/${factor.id}/confirm`, {
      type: "webauthn",
      attestation: key.attest(webauthn_enrollment.challenge_b64u),
    });
  }
  expect([await add(), await add()]).toEqual(["200", "409 precondition.duplicate_webauthn_credential"]);
  const use = async (counter, asker = ana) =>
    verify({
      type: "webauthn",
      assertion: key.assert((await t.ok(asker, `POST /users/${asker.id}/mfa/challenge`)).options.challenge, {
        counter,
      }),
    });
  expect([await use(10), await use(5), await use(11, await t.signUp("bo"))]).toEqual([
    "200",
    "401 webauthn.counter_regression",
    "401 webauthn.signature_invalid",
  ]);
  expect((await enroll({ type: "webauthn", rp_id: "other.example" })).body.code).toBe("invalid_format.rp_id");
});

test("a required policy binds after its grace, and the specification's three calls then open a session", async () => {
  await t.ok(operator, `PUT /users/${ana.id}/mfa-policy`, { required: true, grace_until: t.inSeconds(day) });
  expect(await t.outcome(ana, `PUT /users/${ana.id}/mfa-policy`, { required: false })).toBe("403 forbidden");
  const verifyPassword = () =>
    t.call(null, "POST /credentials/verify", { type: "password", identifier: ana.email, proof: { password } });
  expect((await verifyPassword()).body.mfa_required).toBeUndefined();
  const code = await by.addTotp(ana);

  t.advance(day);
  const {
    body: { mfa_required, ...ids },
    headers,
  } = await verifyPassword();
  const proof = withProof(headers.get("flametrench-proof"));
  const open = () => t.outcome(null, "POST /sessions", { ...ids, ttl_seconds: 60 }, proof);
  expect([mfa_required, await open()]).toEqual([true, "401 unauthorized.mfa_required"]);
  await t.ok(null, `POST /users/${ana.id}/mfa/verify`, { type: "totp", code: code() }, proof);
  expect([await open(), await open()]).toEqual(["201", "401 unauthorized.invalid_credential"]);
});

test("someone who must have a factor and has none enrols it while signing in", async () => {
  await t.ft.identity.setMfaPolicy({ usrId: ana.id, required: true });
  const { proof, factors } = (await by.byPassword(ana)).body;
  expect(factors).toEqual([]);
  expect(await t.outcome(null, `POST /users/${ana.id}/mfa-factors`, { type: "recovery" }, withProof(proof))).toBe(
    "403 forbidden",
  );
  await by.addTotp({ id: ana.id }, withProof(proof));
  expect((await t.ok(null, "POST /auth/finish", { proof })).user.id).toBe(ana.id);
});

test("a step-up is fresh for 30 minutes, and a refresh drops it", async () => {
  const code = await by.addTotp(ana);
  const sensitive = (as) => t.outcome(as, `POST /users/${ana.id}/pats`, { name: "CI", scope: [] });
  t.advance(3600);
  expect(await sensitive(ana)).toBe("403 forbidden");
  await totp(code());
  t.advance(29 * 60);
  expect(await sensitive(ana)).toBe("201");
  t.advance(61);
  expect(await sensitive(ana)).toBe("403 forbidden");
  await totp(code());
  expect(await sensitive(await t.ok(ana, `POST /sessions/${ana.session.id}/refresh`))).toBe("403 forbidden");
});

test("an org that requires a factor keeps out members without one, who can still leave", async () => {
  const { org } = await t.ok(ana, "POST /orgs");
  const [bo, cy] = [await t.signUp("bo"), await t.signUp("cy")];
  const [, { id }] = await Promise.all(
    [bo, cy].map((person) => t.ok(ana, `POST /orgs/${org.id}/members`, { usr_id: person.id, role: "member" })),
  );
  const requireIt = () => t.outcome(ana, `PUT /orgs/${org.id}/mfa-policy`, { required: true });
  expect(await requireIt()).toBe("403 forbidden.mfa_required");
  await by.addTotp(ana);
  expect([await requireIt(), await t.outcome(bo, `GET /orgs/${org.id}/members`)]).toEqual([
    "200",
    "403 forbidden.mfa_required",
  ]);
  await by.addTotp(bo);
  expect([
    await t.outcome(bo, `GET /orgs/${org.id}/members`),
    await t.outcome(cy, `POST /orgs/${org.id}/members/${id}/self-leave`),
  ]).toEqual(["200", "200"]);
});

test("a TOTP key is stored encrypted, and outlives a change of secret", async () => {
  const { secret_b32 } = (await enroll({ type: "totp", identifier: "Phone" })).body.totp_enrollment;
  expect(JSON.stringify(await t.rows("select * from flametrench.factors"))).not.toContain(secret_b32);
  const code = await by.addTotp(ana);
  const log = captureLog();
  const [fresh, both] = [
    t.instance({ secret: "n".repeat(32) }),
    t.instance({ secret: "n".repeat(32), previousSecrets: ["s".repeat(32)] }),
  ];
  expect(await totp(code(), { ft: fresh })).toBe("500 internal_error");
  expect(log.join()).toContain("FLAMETRENCH_PREVIOUS_SECRETS");
  expect([await totp(code(), { ft: both }), await both.reseal(), await totp(code(1), { ft: fresh })]).toEqual([
    "200",
    1,
    "200",
  ]);
});

describe("access tokens", () => {
  const create = (more) => t.call(ana, `POST /users/${ana.id}/pats`, { name: "CI", scope: [], ...more });
  const pat = async (more) => (await create(more)).body;

  test("one acts as its user within its scope, and the trail says so", async () => {
    const { org } = await t.ok(ana, "POST /orgs");
    const tries = async (scope) => {
      const token = await pat({ scope });
      const requests = [
        ["GET /me"],
        [`GET /orgs/${org.id}`],
        [`PUT /orgs/${org.id}`, { name: "New" }],
        [`GET /users/${ana.id}`],
      ];
      return (await Promise.all(requests.map((request) => t.call(token, ...request))))
        .map(({ status }) => status)
        .join();
    };
    expect([await tries([]), await tries(["read"]), await tries(["tenancy:write"]), await tries(["deploy"])]).toEqual([
      "200,200,200,200",
      "200,200,403,200",
      "200,200,200,403",
      "200,403,403,403",
    ]);
    const { data } = await t.ft.audit.listEvents({ orgId: org.id });
    expect(data.find(({ action }) => action === "tenancy.org.update")).toMatchObject({
      actorUsrId: ana.id,
      auth: { kind: "pat" },
    });
  });

  test("one never touches credentials, factors, sessions or new tokens, and is no operator", async () => {
    const token = await pat();
    const ft = t.instance({ operators: [ana.id] });
    const user = `/users/${ana.id}`;
    const requests = [
      [`POST ${user}/pats`, { name: "More", scope: [] }],
      [`POST ${user}/mfa-factors`, { type: "recovery" }],
      [`GET /credentials/${ana.session.cred_id}`],
      ["POST /auth/change-password", { current_password: password, new_password: password }],
      [`POST /sessions/${ana.session.id}/refresh`],
      ["POST /me/email", { email: "new@example.com" }],
      ["GET /events"],
    ];
    for (const [route, body] of requests)
      expect(await t.outcome(token, route, body, { ft }), route).toBe("403 forbidden");
  });

  test("errors rank revoked, expired, invalid, and a suspended user's token is invalid", async () => {
    const token = await pat({ expires_at: t.inSeconds(day) });
    const use = (text) => t.outcome({ token: text }, "GET /me");
    expect(await use(token.token)).toBe("200");
    for (const text of [
      `${token.token}x`,
      `${token.pat.id}_${"x".repeat(257)}`,
      token.pat.id,
      `pat_${"0".repeat(32)}_x`,
    ])
      expect(await use(text)).toBe("401 unauthorized.invalid_token");
    await t.ft.identity.suspendUser({ usrId: ana.id });
    expect(await use(token.token)).toBe("401 unauthorized.invalid_token");
    t.advance(day);
    expect(await use(token.token)).toBe("401 pat.expired");
    await t.ft.identity.revokeUser({ usrId: ana.id });
    expect([await use(token.token), await t.outcome(operator, `POST /pats/${token.pat.id}/revoke`)]).toEqual([
      "401 pat.revoked",
      "200",
    ]);
  });

  test("its use is noted at most once a minute", async () => {
    const token = await pat();
    const usedAt = async (after) => {
      t.advance(after);
      return (await t.ok(token, `GET /pats/${token.pat.id}`)).last_used_at;
    };
    const first = await usedAt(0);
    expect([(await usedAt(50)) === first, (await usedAt(11)) > first]).toEqual([true, true]);
  });

  test("its name and expiry are bounded", async () => {
    const faults = [
      { name: "" },
      { name: "n".repeat(121) },
      { expires_at: t.inSeconds(-1) },
      { expires_at: t.inSeconds(366 * day) },
    ];
    expect(await Promise.all(faults.map(async (fault) => (await pat(fault)).code))).toEqual([
      "invalid_format.name",
      "invalid_format.name",
      "pat.expires_in_past",
      "invalid_format.expires_at",
    ]);
  });
});
