import { and, eq, lt } from "drizzle-orm";
import { z } from "zod";
import type { UserRef } from "../../identity/users/users.ts";
import { challengeKind } from "../../platform/challenges.ts";
import type { Context } from "../../platform/context/context.ts";
import { unseal } from "../../platform/crypto/secret.ts";
import {
  type Assertion,
  algorithms,
  ceremonyFailed,
  ceremonySeconds,
  challengeIn,
  counterRegression,
  loadWebAuthn,
  relyingParty,
  verifyAssertion,
} from "../../platform/crypto/webauthn.ts";
import { activeFactors, type FactorRow } from "./factor-rows.ts";
import { factors } from "./tables.ts";

export const WebAuthnEnrollment = z.strictObject({
  challengeB64u: z.string(),
  rpId: z.string(),
  userIdB64u: z.string(),
  pubKeyCredParams: z.array(z.strictObject({ type: z.literal("public-key"), alg: z.int() })),
  timeoutMs: z.int(),
});

const challengesFor = challengeKind<string>("security key");

export async function webAuthnEnrollment(
  context: Context,
  row: FactorRow,
): Promise<z.infer<typeof WebAuthnEnrollment>> {
  return {
    challengeB64u: await unseal(context, "factor", row.sealedSecret ?? ""),
    rpId: row.rpId ?? "",
    // The factor's id and not the user's: under one handle, an authenticator would overwrite their passkey.
    userIdB64u: Buffer.from(row.id).toString("base64url"),
    pubKeyCredParams: algorithms.map((alg) => ({ type: "public-key", alg })),
    timeoutMs: 60_000,
  };
}

export async function createMfaChallenge(
  context: Context,
  { usrId }: UserRef,
): Promise<{ options: Record<string, unknown> }> {
  const keys = await activeFactors(context, usrId, "webauthn");
  const options = await (await loadWebAuthn()).generateAuthenticationOptions({
    rpID: keys[0]?.rpId ?? relyingParty(context.settings).rpId,
    allowCredentials: keys.map(({ identifier, transports }) => ({ id: identifier, transports: transports ?? [] })),
    userVerification: "required",
  });
  await challengesFor.claim(context, options.challenge, usrId, ceremonySeconds);
  return { options: { ...options } };
}

export async function useSecurityKey(context: Context, usrId: string, assertion: Assertion): Promise<FactorRow> {
  const challenge = challengeIn(assertion);
  const row = (await activeFactors(context, usrId, "webauthn")).find(
    ({ identifier }) => identifier === assertion.credentialIdB64u,
  );
  if ((await challengesFor.take(context, challenge)) !== usrId || !row?.publicKey) throw ceremonyFailed();
  const expected = { challenge, origin: relyingParty(context.settings).origin, rpId: row.rpId ?? "" };
  const counter = await verifyAssertion(assertion, { publicKey: row.publicKey, counter: row.counter }, expected);
  if (counter === 0) return row;
  const [raised] = await context.db
    .update(factors)
    .set({ counter })
    .where(and(eq(factors.id, row.id), lt(factors.counter, counter)))
    .returning();
  if (!raised) throw counterRegression();
  return raised;
}
