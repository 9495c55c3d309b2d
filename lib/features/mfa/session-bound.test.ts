import { expect, test } from "vitest";
import { operator, password, setUpFlametrench } from "../../../test/harness.ts";
import { changingNothing, readTables } from "../../../test/scene.ts";
import { signingIn, withProof } from "../../../test/signing-in.ts";
import { newId } from "../../ids/codec.ts";

const t = setUpFlametrench();
const by = signingIn(t);
const v04 = { headers: { "flametrench-version": "0.4" } };
const codeOf = (call) =>
  call.then(
    () => "ok",
    ({ code }) => code,
  );

async function withFactors() {
  const ana = await t.signUp("ana");
  const code = await by.addTotp(ana);
  const { recoveryCodes } = await t.ft.identity.enrollMfaFactor({ usrId: ana.id, type: "recovery" });
  const opening = { usrId: ana.id, credId: ana.session.cred_id, ttlSeconds: 7200 };
  return { ...ana, code, opening, recovery: { type: "recovery", code: recoveryCodes[0] } };
}

test("a code at or before the last accepted step is a replay, for a caller who asks for 0.4", async () => {
  const ana = await withFactors();
  const verify = (steps, options) =>
    t.outcome(ana, `POST /users/${ana.id}/mfa/verify`, { type: "totp", code: ana.code(steps) }, options);
  expect([await verify(1), await verify(1, v04), await verify(0, v04), await verify(9, v04), await verify(0)]).toEqual([
    "200",
    "401 unauthorized.totp_replayed",
    "401 unauthorized.totp_replayed",
    "401 mfa.code_invalid",
    "401 mfa.code_invalid",
  ]);
});

test("under 0.4 a suspended user's secrets are answered as wrong ones, and none is used up", async () => {
  const ana = await withFactors();
  const key = await by.addPasskey(ana);
  const { challenge } = await t.ok(null, "POST /auth/mail/code", { email: ana.email });
  const mailed = { challenge, code: t.mailedCode() };
  const verify = (options) => t.outcome(operator, `POST /users/${ana.id}/mfa/verify`, ana.recovery, options);
  await t.ft.identity.suspendUser({ usrId: ana.id });
  const { options } = await t.ok(null, "POST /auth/passkey/sign-in/options");
  const { credentials } = await readTables(t);
  expect([
    await verify(v04),
    await verify(),
    await t.outcome(null, "POST /auth/passkey/sign-in", { assertion: key.assert(options.challenge) }, v04),
    await t.outcome(null, "POST /auth/mail/confirm", mailed, v04),
    await t.outcome(ana, "GET /me", undefined, v04),
    await t.outcome(operator, `POST /sessions/${ana.session.id}/refresh`, undefined, v04),
    await t.outcome(operator, `POST /sessions/${ana.session.id}/refresh`),
  ]).toEqual([
    "401 mfa.code_invalid",
    "409 precondition.user_not_active",
    "401 webauthn.signature_invalid",
    "401 mail.code_invalid",
    "401 unauthorized.invalid_token",
    "409 precondition.user_not_active",
    "401 unauthorized.session_expired",
  ]);
  expect((await readTables(t)).credentials).toEqual(credentials);
  await t.ft.identity.reinstateUser({ usrId: ana.id });
  expect(await verify(v04)).toBe("200");
});

test("under 0.4 a revoked user's new token fails as a precondition", async () => {
  const { id } = await t.ft.identity.createUser();
  await t.ft.identity.revokeUser({ usrId: id });
  const create = (options) => t.outcome(operator, `POST /users/${id}/pats`, { name: "x", scope: [] }, options);
  expect([await create(v04), await create()]).toEqual([
    "409 precondition.user_not_active",
    "409 conflict.already_terminal",
  ]);
});

test("a step-up replaces the session, and makes no other one fresh", async () => {
  const { identity } = t.ft;
  const ana = await withFactors();
  const other = await identity.createSession(ana.opening);
  const mfaProof = { type: "totp", code: ana.code() };
  const stepped = await identity.verifyMfaForSession({ sesId: ana.session.id, mfaProof });
  const within = ({ token }, requireMfaWithin = 60) => codeOf(identity.verifySessionToken({ token, requireMfaWithin }));
  expect(stepped.session).toMatchObject({ usrId: ana.id, mfaVerifiedAt: expect.any(Date) });
  expect([await within(stepped), await within(ana), await within(other)]).toEqual([
    "ok",
    "unauthorized.session_expired",
    "unauthorized.mfa_required",
  ]);
  expect(await codeOf(identity.verifyMfaForSession({ sesId: other.session.id, mfaProof }))).toBe(
    "unauthorized.totp_replayed",
  );
  t.advance(60);
  expect([await within(stepped), await within(stepped, 1800)]).toEqual(["unauthorized.mfa_required", "ok"]);
  for (const seconds of [0, 1801]) expect(await within(stepped, seconds)).toBe("invalid_format.require_mfa_within");
  expect(await within(await identity.refreshSession({ sesId: stepped.session.id }), 1800)).toBe(
    "unauthorized.mfa_required",
  );
});

test("a refusal opens no session and uses up no code", async () => {
  const { identity } = t.ft;
  const { opening, recovery: mfaProof, session } = await withFactors();
  await identity.revokeSession({ sesId: session.id });
  const refusals = await changingNothing(t, async () => [
    await codeOf(identity.createSession({ ...opening, mfaProof: { type: "recovery", code: "AAAA-AAAA-AAAA" } })),
    await codeOf(identity.createSession({ ...opening, credId: newId("cred"), mfaProof })),
    await codeOf(identity.verifyMfaForSession({ sesId: session.id, mfaProof })),
  ]);
  expect(refusals).toEqual(["mfa.code_invalid", "not_found", "unauthorized.session_expired"]);
  const { token } = await identity.createSession({ ...opening, mfaProof });
  expect((await identity.verifySessionToken({ token, requireMfaWithin: 60 })).session.mfaVerifiedAt).toBeInstanceOf(
    Date,
  );
});

test("POST /sessions takes the second factor beside the credential's proof", async () => {
  const ana = await withFactors();
  const verified = await t.call(null, "POST /credentials/verify", {
    type: "password",
    identifier: ana.email,
    proof: { password },
  });
  const open = (code) =>
    t.outcome(
      null,
      "POST /sessions",
      { ...verified.body, ttl_seconds: 600, mfa_proof: { type: "totp", code } },
      withProof(verified.headers.get("flametrench-proof")),
    );
  expect([await open(ana.code(9)), await open(ana.code())]).toEqual(["401 mfa.code_invalid", "201"]);
});
