import { setTimeout as sleep } from "node:timers/promises";
import { algorithms } from "../factories/authenticator.ts";
import { activeTotp, enrolKey, enrolTotp, recoveryCodes } from "../factories/factors.ts";
import { newPasswordAccount, newUser, proofOf } from "../factories/users.ts";
import { inDays, unknownId } from "../factories/values.ts";
import { casesOf, malformed, notFound, terminal } from "../harness/case.ts";
import { expectMatch, expectSameTime } from "../harness/expect.ts";

export const { cases, it } = casesOf(1, "factors", "second factors");

const wrongCode = "401 mfa.code_invalid";
// The OpenAPI file answers a failed confirmation with 409, and the table of error codes with 401.
const unconfirmed = (code: string) => [`401 ${code}`, `409 ${code}`];
const notPending = ["409 precondition.factor_not_pending", "409 mfa.factor_not_pending"];

it("a new user has no factors", async (api) => api.ok("listMfaFactors", await newUser(api), { factors: [] }));

it("an unknown user enrols nothing", (api) =>
  api.refuses("enrollMfaFactor", { usr_id: unknownId("usr"), type: "totp", identifier: "Phone" }, notFound));

for (const [flaw, fields] of Object.entries({
  "an unknown type": { type: "sms" },
  "no label for TOTP": { type: "totp" },
  "a secret of the caller's": { type: "totp", identifier: "Phone", secret: "AAAA" },
})) {
  it(`an enrolment with ${flaw} is refused`, async (api) =>
    api.refuses("enrollMfaFactor", { ...(await newUser(api)), ...fields }, malformed));
}

it("TOTP starts pending, with 6 digits every 30 seconds", async (api) => {
  const { factor, terms } = await enrolTotp(api, await newUser(api));
  expectMatch(
    { factor, terms },
    { factor: { type: "totp", status: "pending", identifier: "Phone" }, terms: { digits: 6, period: 30 } },
    "enrolment",
  );
  expectMatch(
    new URL(terms.otpauth_uri).searchParams.get("secret"),
    terms.secret_b32.replace(/=+$/, ""),
    "the URI's secret",
  );
});

it("a pending factor is listed without its secret", async (api) => {
  const user = await newUser(api);
  const { factor } = await enrolTotp(api, user);
  await api.ok("listMfaFactors", user, { factors: [factor] });
});

it("a pending factor verifies nothing", async (api) => {
  const user = await newUser(api);
  await api.refuses("verifyMfa", { ...user, ...(await enrolTotp(api, user)).codeAt(0) }, wrongCode);
});

it("the current code confirms TOTP, and the next one verifies", async (api) => {
  const user = await newUser(api);
  const { ref, codeAt } = await activeTotp(api, user);
  await api.ok("verifyMfa", { ...user, ...codeAt(1) }, { ...ref, type: "totp" });
});

it("the code of the step before confirms TOTP", async (api) => {
  const { ref, codeAt, backendNow } = await enrolTotp(api, await newUser(api));
  // At the end of a step, the code would be two steps old on arrival.
  const leftMs = 30_000 - (backendNow() % 30_000);
  if (leftMs < 4000) await sleep(leftMs + 100);
  await api.ok("confirmMfaEnrollment", { ...ref, ...codeAt(-1) }, { status: "active" });
});

for (const [when, steps] of [
  ["two steps old", -2],
  ["three steps ahead", 3],
] as const) {
  it(`a code ${when} leaves TOTP pending`, async (api) => {
    const user = await newUser(api);
    const { ref, codeAt } = await enrolTotp(api, user);
    await api.refuses("confirmMfaEnrollment", { ...ref, ...codeAt(steps) }, ...unconfirmed("mfa.code_invalid"));
    await api.ok("listMfaFactors", user, { factors: [{ status: "pending" }] });
  });
}

it("the code that confirmed TOTP does not verify", async (api) => {
  const user = await newUser(api);
  await api.refuses("verifyMfa", { ...user, ...(await activeTotp(api, user)).used }, wrongCode);
});

it("no TOTP code verifies twice", async (api) => {
  const user = await newUser(api);
  const proof = { ...user, ...(await activeTotp(api, user)).codeAt(1) };
  await api.ok("verifyMfa", proof);
  await api.refuses("verifyMfa", proof, wrongCode);
});

it("another user's code does not verify", async (api) => {
  const user = await newUser(api);
  await activeTotp(api, user);
  await api.refuses("verifyMfa", { ...user, ...(await activeTotp(api, await newUser(api))).codeAt(1) }, wrongCode);
});

it("an active factor cannot be confirmed again", async (api) => {
  const { ref, codeAt } = await activeTotp(api, await newUser(api));
  await api.refuses("confirmMfaEnrollment", { ...ref, ...codeAt(1) }, ...notPending);
});

it("a user has one active TOTP factor at most", async (api) => {
  const user = await newUser(api);
  await activeTotp(api, user);
  await api.refuses(
    "enrollMfaFactor",
    { ...user, type: "totp", identifier: "Tablet" },
    "409 precondition.active_singleton_exists",
  );
});

it("a revoked factor verifies nothing and is not listed", async (api) => {
  const user = await newUser(api);
  const { ref, codeAt } = await activeTotp(api, user);
  await api.ok("revokeMfaFactor", ref, { id: ref.mfa_id, status: "revoked" });
  await api.refuses("verifyMfa", { ...user, ...codeAt(1) }, wrongCode);
  await api.ok("listMfaFactors", user, { factors: [] });
});

it("a revoked factor cannot be confirmed", async (api) => {
  const { ref, codeAt } = await enrolTotp(api, await newUser(api));
  await api.ok("revokeMfaFactor", ref);
  await api.refuses("confirmMfaEnrollment", { ...ref, ...codeAt(0) }, ...notPending, terminal);
});

it("TOTP enrolled after a revocation replaces the old factor", async (api) => {
  const user = await newUser(api);
  const old = await activeTotp(api, user);
  await api.ok("revokeMfaFactor", old.ref);
  await activeTotp(api, user);
  await api.ok("listMfaFactors", user, { factors: [{ status: "active", replaces: old.factor.id }] });
});

it("an unknown factor cannot be confirmed", (api) =>
  api.refuses("confirmMfaEnrollment", { mfa_id: unknownId("mfa"), type: "totp", code: "123456" }, notFound));

it("an unknown factor cannot be revoked", (api) =>
  api.refuses("revokeMfaFactor", { mfa_id: unknownId("mfa") }, notFound));

it("revoking a user revokes their factors", async (api) => {
  const user = await newUser(api);
  await activeTotp(api, user);
  await api.ok("revokeUser", user);
  await api.ok("listMfaFactors", user, { factors: [] });
});

it("recovery is ten different codes, active at once", async (api) => {
  const { factor, codes } = await recoveryCodes(api, await newUser(api));
  expectMatch(factor, { type: "recovery", status: "active", remaining: 10 }, "factor");
  expectMatch(new Set(codes).size, 10, "the number of different codes");
});

it("a recovery code works once and is counted", async (api) => {
  const user = await newUser(api);
  const { factor, first } = await recoveryCodes(api, user);
  await api.ok("verifyMfa", first, { mfa_id: factor.id, type: "recovery" });
  await api.refuses("verifyMfa", first, wrongCode);
  await api.ok("listMfaFactors", user, { factors: [{ remaining: 9 }] });
});

it("a recovery code verifies in lower case and between spaces", async (api) => {
  const { first } = await recoveryCodes(api, await newUser(api));
  await api.ok("verifyMfa", { ...first, code: ` ${first.code.toLowerCase()} ` });
});

it("new recovery codes end the old ones", async (api) => {
  const user = await newUser(api);
  const [old, next] = [await recoveryCodes(api, user), await recoveryCodes(api, user)];
  await api.refuses("verifyMfa", old.first, wrongCode);
  await api.ok("listMfaFactors", user, { factors: [{ id: next.factor.id }] });
});

it("a security key starts pending, with a choice of ES256, RS256 and EdDSA", async (api) => {
  const { factor, terms } = await enrolKey(api, await newUser(api));
  expectMatch(factor, { type: "webauthn", status: "pending" }, "factor");
  expectMatch(
    terms.pub_key_cred_params.map(({ alg }) => alg).sort((a, b) => a - b),
    [-257, -8, -7],
    "the algorithms",
  );
});

for (const algorithm of algorithms) {
  it(`an attestation confirms an ${algorithm} key`, async (api) => {
    const { ref, key, ceremony } = await enrolKey(api, await newUser(api), algorithm);
    const expected = { status: "active", identifier: key.id, rp_id: ceremony.rpId, sign_count: 3 };
    await api.ok("confirmMfaEnrollment", { ...ref, ...key.attest({ ...ceremony, counter: 3 }) }, expected);
  });
}

const forged = {
  "without user verification": { userVerified: false },
  "for another challenge": { challenge: "YW5vdGhlciBjaGFsbGVuZ2U" },
  "from another origin": { origin: "https://elsewhere.invalid" },
  "for another relying party": { rpId: "elsewhere.invalid" },
};
for (const [flaw, change] of Object.entries(forged)) {
  it(`an attestation ${flaw} is refused`, async (api) => {
    const { ref, key, ceremony } = await enrolKey(api, await newUser(api));
    await api.refuses(
      "confirmMfaEnrollment",
      { ...ref, ...key.attest({ ...ceremony, ...change }) },
      ...unconfirmed("webauthn.*"),
    );
  });
}

it("one key cannot be enrolled twice", async (api) => {
  const user = await newUser(api);
  const { ref, key, ceremony } = await enrolKey(api, user);
  await api.ok("confirmMfaEnrollment", { ...ref, ...key.attest(ceremony) });
  const again = await enrolKey(api, user);
  await api.refuses(
    "confirmMfaEnrollment",
    { ...again.ref, ...key.attest(again.ceremony) },
    "409 precondition.duplicate_webauthn_credential",
  );
});

it("by default no factor is required", async (api) => {
  const user = await newUser(api);
  await api.ok("getMfaPolicy", user, { ...user, required: false, grace_until: null });
});

it("a policy is stored, and setting it again replaces it", async (api) => {
  const [user, grace_until] = [await newUser(api), inDays(7)];
  await api.ok("setMfaPolicy", { ...user, required: true, grace_until }, { ...user, required: true });
  expectSameTime((await api.ok("getMfaPolicy", user, { required: true })).grace_until, grace_until, "grace_until");
  await api.ok("setMfaPolicy", { ...user, required: false, grace_until: null });
  await api.ok("getMfaPolicy", user, { required: false, grace_until: null });
});

it("a policy must say whether a factor is required", async (api) =>
  api.refuses("setMfaPolicy", { ...(await newUser(api)), grace_until: null }, malformed));

for (const [grace, days, isDue] of [
  ["with no grace", null, true],
  ["past its grace", -1, true],
  ["within its grace", 1, false],
] as const) {
  it(`under a policy ${grace}, a password ${isDue ? "asks for a second factor" : "is enough"}`, async (api) => {
    const account = await newPasswordAccount(api);
    await api.ok("setMfaPolicy", { usr_id: account.usr_id, required: true, grace_until: days && inDays(days) });
    const { mfa_required = false } = await api.ok("verifyCredential", proofOf(account));
    expectMatch(mfa_required, isDue, "mfa_required");
  });
}
