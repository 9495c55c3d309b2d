import { TOTP } from "otpauth";
import type { Api } from "../harness/api.ts";
import { present } from "../harness/expect.ts";
import { type Algorithm, type Ceremony, createAuthenticator } from "./authenticator.ts";
import type { User } from "./users.ts";

export async function enrolTotp(api: Api, { usr_id }: User) {
  const { factor, totp_enrollment } = await api.ok("enrollMfaFactor", { usr_id, type: "totp", identifier: "Phone" });
  const terms = present(totp_enrollment, "totp_enrollment");
  const totp = new TOTP({ secret: terms.secret_b32, algorithm: terms.algorithm });
  const aheadMs = Date.parse(factor.created_at) - Date.now();
  const backendNow = () => Date.now() + aheadMs;
  const codeAt = (steps: number) => ({
    type: "totp",
    code: totp.generate({ timestamp: backendNow() + steps * 30_000 }),
  });
  return { ref: { mfa_id: factor.id }, factor, terms, codeAt, backendNow };
}

export async function activeTotp(api: Api, user: User) {
  const totp = await enrolTotp(api, user);
  const used = totp.codeAt(0);
  await api.ok("confirmMfaEnrollment", { ...totp.ref, ...used }, { id: totp.factor.id, status: "active" });
  return { ...totp, used };
}

export async function recoveryCodes(api: Api, { usr_id }: User) {
  const { factor, recovery_codes } = await api.ok("enrollMfaFactor", { usr_id, type: "recovery" });
  const codes = present(recovery_codes, "recovery_codes");
  return { factor, codes, first: { usr_id, type: "recovery", code: codes[0] ?? "" } };
}

export async function enrolKey(api: Api, { usr_id }: User, algorithm?: Algorithm) {
  const { factor, webauthn_enrollment } = await api.ok("enrollMfaFactor", { usr_id, type: "webauthn" });
  const terms = present(webauthn_enrollment, "webauthn_enrollment");
  const url = new URL(api.backend.url);
  const origin = api.backend.origin ?? (url.hostname === terms.rp_id ? url.origin : `https://${terms.rp_id}`);
  const ceremony = { challenge: terms.challenge_b64u, rpId: terms.rp_id, origin };
  const ref = { mfa_id: factor.id };
  const key = createAuthenticator(algorithm);
  const attest = (change?: Partial<Ceremony>) => ({ ...ref, ...key.attest({ ...ceremony, ...change }) });
  return { ref, factor, terms, ceremony, key, attest };
}
