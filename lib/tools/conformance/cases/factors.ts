import { setTimeout as sleep } from "node:timers/promises";
import { algorithms } from "../factories/authenticator.ts";
import { activeTotp, enrolKey, enrolTotp, recoveryCodes } from "../factories/factors.ts";
import { newPasswordAccount, newUser, proofOf } from "../factories/users.ts";
import { inDays, unknownId } from "../factories/values.ts";
import { casesOf, malformed, notFound, terminal } from "../harness/case.ts";
import { expectMatch, expectSameTime } from "../harness/expect.ts";

export const { cases, it, itEach, given } = casesOf(1, "factors", "second factors");
const itWithUser = given(newUser);

const wrongCode = "401 mfa.code_invalid";
// The OpenAPI file answers a failed confirmation with 409, and the table of error codes with 401.
const unconfirmed = (code: string) => [`401 ${code}`, `409 ${code}`];
const notPending = ["409 precondition.factor_not_pending", "409 mfa.factor_not_pending"];

itWithUser("a new user has no factors", (api, user) => api.ok("listMfaFactors", user, { factors: [] }));

it("an unknown user enrols nothing", (api) =>
  api.refuses("enrollMfaFactor", { usr_id: unknownId("usr"), type: "totp", identifier: "Phone" }, notFound));

const flaws = {
  "an unknown type": { type: "sms" },
  "no label for TOTP": { type: "totp" },
  "a secret of the caller's": { type: "totp", identifier: "Phone", secret: "AAAA" },
};
itEach("an enrolment with %s is refused", flaws, async (api, fields) =>
  api.refuses("enrollMfaFactor", { ...(await newUser(api)), ...fields }, malformed),
);

itWithUser("TOTP starts pending, with 6 digits every 30 seconds", async (api, user) => {
  const { factor, terms } = await enrolTotp(api, user);
  expectMatch(factor, { type: "totp", status: "pending", identifier: "Phone" }, "enrolment.factor");
  expectMatch(terms, { digits: 6, period: 30 }, "enrolment.terms");
  const secretInUri = new URL(terms.otpauth_uri).searchParams.get("secret");
  expectMatch(secretInUri, terms.secret_b32.replace(/=+$/, ""), "the URI's secret");
});

itWithUser("a pending factor is listed without its secret", async (api, user) => {
  const { factor } = await enrolTotp(api, user);
  await api.ok("listMfaFactors", user, { factors: [factor] });
});

itWithUser("a pending factor verifies nothing", async (api, user) => {
  await api.refuses("verifyMfa", { ...user, ...(await enrolTotp(api, user)).codeAt(0) }, wrongCode);
});

itWithUser("the current code confirms TOTP, and the next one verifies", async (api, user) => {
  const { ref, codeAt } = await activeTotp(api, user);
  await api.ok("verifyMfa", { ...user, ...codeAt(1) }, { ...ref, type: "totp" });
});

itWithUser("the code of the step before confirms TOTP", async (api, user) => {
  const { ref, codeAt, backendNow } = await enrolTotp(api, user);
  // At the end of a step, the code would be two steps old on arrival.
  const leftMs = 30_000 - (backendNow() % 30_000);
  if (leftMs < 4000) await sleep(leftMs + 100);
  await api.ok("confirmMfaEnrollment", { ...ref, ...codeAt(-1) }, { status: "active" });
});

itEach("a code %s leaves TOTP pending", { "two steps old": -2, "three steps ahead": 3 }, async (api, steps) => {
  const user = await newUser(api);
  const { ref, codeAt } = await enrolTotp(api, user);
  await api.refuses("confirmMfaEnrollment", { ...ref, ...codeAt(steps) }, ...unconfirmed("mfa.code_invalid"));
  await api.ok("listMfaFactors", user, { factors: [{ status: "pending" }] });
});

itWithUser("the code that confirmed TOTP does not verify", async (api, user) => {
  await api.refuses("verifyMfa", { ...user, ...(await activeTotp(api, user)).used }, wrongCode);
});

itWithUser("no TOTP code verifies twice", async (api, user) => {
  const proof = { ...user, ...(await activeTotp(api, user)).codeAt(1) };
  await api.ok("verifyMfa", proof);
  await api.refuses("verifyMfa", proof, wrongCode);
});

itWithUser("another user's code does not verify", async (api, user) => {
  await activeTotp(api, user);
  await api.refuses("verifyMfa", { ...user, ...(await activeTotp(api, await newUser(api))).codeAt(1) }, wrongCode);
});

itWithUser("an active factor cannot be confirmed again", async (api, user) => {
  const { ref, codeAt } = await activeTotp(api, user);
  await api.refuses("confirmMfaEnrollment", { ...ref, ...codeAt(1) }, ...notPending);
});

itWithUser("a user has one active TOTP factor at most", async (api, user) => {
  await activeTotp(api, user);
  const second = { ...user, type: "totp", identifier: "Tablet" };
  await api.refuses("enrollMfaFactor", second, "409 precondition.active_singleton_exists");
});

itWithUser("a revoked factor verifies nothing and is not listed", async (api, user) => {
  const { ref, codeAt } = await activeTotp(api, user);
  await api.ok("revokeMfaFactor", ref, { id: ref.mfa_id, status: "revoked" });
  await api.refuses("verifyMfa", { ...user, ...codeAt(1) }, wrongCode);
  await api.ok("listMfaFactors", user, { factors: [] });
});

itWithUser("a revoked factor cannot be confirmed", async (api, user) => {
  const { ref, codeAt } = await enrolTotp(api, user);
  await api.ok("revokeMfaFactor", ref);
  await api.refuses("confirmMfaEnrollment", { ...ref, ...codeAt(0) }, ...notPending, terminal);
});

itWithUser("TOTP enrolled after a revocation replaces the old factor", async (api, user) => {
  const old = await activeTotp(api, user);
  await api.ok("revokeMfaFactor", old.ref);
  await activeTotp(api, user);
  await api.ok("listMfaFactors", user, { factors: [{ status: "active", replaces: old.factor.id }] });
});

it("an unknown factor cannot be confirmed", (api) =>
  api.refuses("confirmMfaEnrollment", { mfa_id: unknownId("mfa"), type: "totp", code: "123456" }, notFound));

it("an unknown factor cannot be revoked", (api) =>
  api.refuses("revokeMfaFactor", { mfa_id: unknownId("mfa") }, notFound));

itWithUser("revoking a user revokes their factors", async (api, user) => {
  await activeTotp(api, user);
  await api.ok("revokeUser", user);
  await api.ok("listMfaFactors", user, { factors: [] });
});

itWithUser("recovery is ten different codes, active at once", async (api, user) => {
  const { factor, codes } = await recoveryCodes(api, user);
  expectMatch(factor, { type: "recovery", status: "active", remaining: 10 }, "factor");
  expectMatch(new Set(codes).size, 10, "the number of different codes");
});

itWithUser("a recovery code works once and is counted", async (api, user) => {
  const { factor, first } = await recoveryCodes(api, user);
  await api.ok("verifyMfa", first, { mfa_id: factor.id, type: "recovery" });
  await api.refuses("verifyMfa", first, wrongCode);
  await api.ok("listMfaFactors", user, { factors: [{ remaining: 9 }] });
});

itWithUser("a recovery code verifies in lower case and between spaces", async (api, user) => {
  const { first } = await recoveryCodes(api, user);
  await api.ok("verifyMfa", { ...first, code: ` ${first.code.toLowerCase()} ` });
});

itWithUser("new recovery codes end the old ones", async (api, user) => {
  const [old, next] = [await recoveryCodes(api, user), await recoveryCodes(api, user)];
  await api.refuses("verifyMfa", old.first, wrongCode);
  await api.ok("listMfaFactors", user, { factors: [{ id: next.factor.id }] });
});

itWithUser("a security key starts pending, with a choice of ES256, RS256 and EdDSA", async (api, user) => {
  const { factor, terms } = await enrolKey(api, user);
  expectMatch(factor, { type: "webauthn", status: "pending" }, "factor");
  const offered = terms.pub_key_cred_params.map(({ alg }) => alg).sort((a, b) => a - b);
  expectMatch(offered, [-257, -8, -7], "the algorithms");
});

for (const algorithm of algorithms) {
  itWithUser(`an attestation confirms an ${algorithm} key`, async (api, user) => {
    const { key, ceremony, attest } = await enrolKey(api, user, algorithm);
    const expected = { status: "active", identifier: key.id, rp_id: ceremony.rpId, sign_count: 3 };
    await api.ok("confirmMfaEnrollment", attest({ counter: 3 }), expected);
  });
}

const forged = {
  "without user verification": { userVerified: false },
  "for another challenge": { challenge: "YW5vdGhlciBjaGFsbGVuZ2U" },
  "from another origin": { origin: "https://elsewhere.invalid" },
  "for another relying party": { rpId: "elsewhere.invalid" },
};
itEach("an attestation %s is refused", forged, async (api, change) => {
  const { attest } = await enrolKey(api, await newUser(api));
  await api.refuses("confirmMfaEnrollment", attest(change), ...unconfirmed("webauthn.*"));
});

itWithUser("one key cannot be enrolled twice", async (api, user) => {
  const { key, attest } = await enrolKey(api, user);
  await api.ok("confirmMfaEnrollment", attest());
  const again = await enrolKey(api, user);
  const sameKey = { ...again.ref, ...key.attest(again.ceremony) };
  await api.refuses("confirmMfaEnrollment", sameKey, "409 precondition.duplicate_webauthn_credential");
});

itWithUser("by default no factor is required", async (api, user) => {
  await api.ok("getMfaPolicy", user, { ...user, required: false, grace_until: null });
});

itWithUser("a policy is stored, and setting it again replaces it", async (api, user) => {
  const grace_until = inDays(7);
  await api.ok("setMfaPolicy", { ...user, required: true, grace_until }, { ...user, required: true });
  expectSameTime((await api.ok("getMfaPolicy", user, { required: true })).grace_until, grace_until, "grace_until");
  await api.ok("setMfaPolicy", { ...user, required: false, grace_until: null });
  await api.ok("getMfaPolicy", user, { required: false, grace_until: null });
});

itWithUser("a policy must say whether a factor is required", (api, user) =>
  api.refuses("setMfaPolicy", { ...user, grace_until: null }, malformed),
);

for (const [grace, days, isDue] of [
  ["with no grace", null, true],
  ["past its grace", -1, true],
  ["within its grace", 1, false],
] as const) {
  it(`under a policy ${grace}, a password ${isDue ? "asks for a second factor" : "is enough"}`, async (api) => {
    const account = await newPasswordAccount(api);
    await api.ok("setMfaPolicy", { ...account.user, required: true, grace_until: days && inDays(days) });
    const { mfa_required = false } = await api.ok("verifyCredential", proofOf(account));
    expectMatch(mfa_required, isDue, "mfa_required");
  });
}
