import { and, eq, lt } from "drizzle-orm";
import { z } from "zod";
import type { SignInEvidence } from "../../accounts/sign-in/evidence.ts";
import { findRow } from "../../db/database.ts";
import { credentials } from "../../db/schema.ts";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { recordFailure } from "../../identity/credentials/confirm-password.ts";
import type { CredentialRow } from "../../identity/credentials/credential-rows.ts";
import { requireEnabled } from "../../identity/credentials/enabled.ts";
import { getUser } from "../../identity/users/users.ts";
import { Label } from "../../input/fields.ts";
import { challengeKind } from "../../platform/challenges.ts";
import { asksFor04, type Context } from "../../platform/context/context.ts";
import {
  type Assertion,
  Attestation,
  algorithms,
  type Ceremony,
  ceremonyFailed,
  ceremonySeconds,
  challengeIn,
  counterRegression,
  loadWebAuthn,
  relyingParty,
  verifyAssertion,
  verifyAttestation,
} from "../../platform/crypto/webauthn.ts";
import { consumeLimits, perClient, quarterHour } from "../../platform/rate-limits.ts";

export const NewPasskey = z.strictObject({ attestation: Attestation, name: Label.optional() });

/** What the ceremony is for: "sign in", "sign up" and an address, or "add" and a user. */
const ceremonies = challengeKind<string>("passkey");

export async function beginCeremony(
  context: Context,
  purpose: string,
  options: { challenge: string },
): Promise<Ceremony> {
  requireEnabled(context, "passkeys");
  await consumeLimits(context, perClient(context, "passkey", 1000, quarterHour));
  await ceremonies.claim(context, options.challenge, purpose, ceremonySeconds);
  return { options: { ...options } };
}

async function expected(context: Context, purpose: string, answer: { clientDataJsonB64u: string }) {
  requireEnabled(context, "passkeys");
  const challenge = challengeIn(answer);
  if ((await ceremonies.read(context, challenge)) !== purpose || !(await ceremonies.take(context, challenge)))
    throw ceremonyFailed();
  return { challenge, ...relyingParty(context.settings) };
}

export async function registrationOptions(
  { settings }: Context,
  userName: string,
  excluded: CredentialRow[],
): Promise<{ challenge: string }> {
  return (await loadWebAuthn()).generateRegistrationOptions({
    rpName: settings.appName,
    rpID: relyingParty(settings).rpId,
    userName,
    excludeCredentials: excluded.filter(({ type }) => type === "passkey").map(({ identifier }) => ({ id: identifier })),
    authenticatorSelection: { residentKey: "required", userVerification: "required" },
    supportedAlgorithmIDs: algorithms,
  });
}

export async function register(
  context: Context,
  purpose: string,
  { attestation, name }: z.output<typeof NewPasskey>,
): Promise<NonNullable<SignInEvidence["credential"]>> {
  const terms = await expected(context, purpose, attestation);
  const { id, publicKey, counter } = await verifyAttestation(attestation, terms);
  return {
    type: "passkey",
    identifier: id,
    passkeyPublicKey: publicKey,
    passkeySignCount: counter,
    passkeyRpId: terms.rpId,
    label: name ?? "Passkey",
  };
}

export async function verifyPasskey(context: Context, assertion: Assertion): Promise<CredentialRow> {
  const terms = await expected(context, "sign in", assertion);
  const isThis = and(
    eq(credentials.identifier, assertion.credentialIdB64u),
    eq(credentials.type, "passkey"),
    eq(credentials.status, "active"),
  );
  const credential = await findRow(context.db, credentials, isThis);
  try {
    if (!credential)
      throw new FlametrenchError(
        "unauthorized.invalid_credential",
        "This passkey is not known here. It may have been removed.",
      );
    const stored = { publicKey: credential.passkeyPublicKey ?? "", counter: credential.passkeySignCount ?? 0 };
    const counter = await verifyAssertion(assertion, stored, { ...terms, rpId: credential.passkeyRpId ?? "" });
    if (asksFor04(context) && (await getUser(context, credential)).status !== "active") throw ceremonyFailed();
    const raised = context.db
      .update(credentials)
      .set({ passkeySignCount: counter })
      .where(and(isThis, lt(credentials.passkeySignCount, counter)))
      .returning({ id: credentials.id });
    if (counter > 0 && (await raised).length === 0) throw counterRegression();
    return credential;
  } catch (error) {
    if (error instanceof FlametrenchError) await recordFailure(context, credential);
    throw error;
  }
}
