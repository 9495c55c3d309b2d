import { and, eq, lt } from "drizzle-orm";
import { z } from "zod";
import { completeSignIn } from "../../accounts/sign-in/complete-sign-in.ts";
import type { SignInEvidence, SignInOutcome } from "../../accounts/sign-in/evidence.ts";
import { SignUpFields, type SignUpOutcome, signUpWith } from "../../accounts/sign-in/sign-up.ts";
import { credentials } from "../../db/schema.ts";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { recordFailure } from "../../identity/credentials/confirm-password.ts";
import {
  activeCredentialsOf,
  type Credential,
  type CredentialRow,
} from "../../identity/credentials/credential-rows.ts";
import { addCredential, getCredential } from "../../identity/credentials/credentials.ts";
import { requireEnabled } from "../../identity/credentials/enabled.ts";
import { type Basis, beginBasis, stillStands } from "../../identity/users/basis.ts";
import { notify } from "../../identity/users/notify.ts";
import { getUser, requireActiveUser } from "../../identity/users/users.ts";
import { Email } from "../../input/email.ts";
import { Label, ReturnPath } from "../../input/fields.ts";
import { challengeKind } from "../../platform/challenges.ts";
import type { Context } from "../../platform/context/context.ts";
import { asksFor04 } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import {
  Assertion,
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
import { lockUser } from "../../platform/principal/lock-user.ts";
import type { SignedIn } from "../../platform/principal/signed-in.ts";
import { consumeLimits, perClient, quarterHour } from "../../platform/rate-limits.ts";

export const BeginPasskeySignUp = z.strictObject({ email: Email });
export const PasskeySignUp = SignUpFields.extend({ attestation: Attestation, name: Label.optional() });
export const PasskeySignIn = z.strictObject({ assertion: Assertion, returnTo: ReturnPath.nullish() });
export const AddPasskey = z.strictObject({ attestation: Attestation, name: Label.optional() });

/** What the ceremony is for: "sign in", "sign up" and an address, or "add" and a user. */
const ceremonies = challengeKind<string>("passkey");
const additions = challengeKind<Basis>("added passkey");

async function begin(context: Context, purpose: string, options: { challenge: string }): Promise<Ceremony> {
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

async function registrationOptions({ settings }: Context, userName: string, excluded: CredentialRow[]) {
  return (await loadWebAuthn()).generateRegistrationOptions({
    rpName: settings.appName,
    rpID: relyingParty(settings).rpId,
    userName,
    excludeCredentials: excluded.filter(({ type }) => type === "passkey").map(({ identifier }) => ({ id: identifier })),
    authenticatorSelection: { residentKey: "required", userVerification: "required" },
    supportedAlgorithmIDs: algorithms,
  });
}

async function register(
  context: Context,
  purpose: string,
  { attestation, name }: z.output<typeof AddPasskey>,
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

export async function beginPasskeySignUp(
  context: Context,
  { email }: z.output<typeof BeginPasskeySignUp>,
): Promise<Ceremony> {
  return begin(context, `sign up ${email}`, await registrationOptions(context, email, []));
}

export async function signUpWithPasskey(
  context: Context,
  input: z.output<typeof PasskeySignUp>,
): Promise<SignUpOutcome> {
  return signUpWith(context, input, "passkey", await register(context, `sign up ${input.email}`, input));
}

export async function beginAddPasskey(context: Context, { user, email }: SignedIn): Promise<Ceremony> {
  const options = await registrationOptions(
    context,
    email ?? user.displayName ?? user.id,
    await activeCredentialsOf(context, user.id),
  );
  const ceremony = await begin(context, `add ${user.id}`, options);
  await additions.claim(context, options.challenge, await beginBasis(context, user.id), ceremonySeconds);
  return ceremony;
}

export async function addPasskey(
  context: Context,
  { user }: SignedIn,
  input: z.output<typeof AddPasskey>,
): Promise<Credential> {
  const credential = await register(context, `add ${user.id}`, input);
  return transaction(context, async (tx) => {
    requireActiveUser(await lockUser(tx, user.id));
    const basis = await additions.take(tx, challengeIn(input.attestation));
    if (!basis || !(await stillStands(tx, basis))) throw ceremonyFailed();
    notify(tx, user.id, "A passkey was added to your account.");
    return getCredential(tx, { credId: await addCredential(tx, { ...credential, usrId: user.id }) });
  });
}

/** It names no account, so the browser offers what it has. */
export async function beginPasskeySignIn(context: Context): Promise<Ceremony> {
  const terms = { rpID: relyingParty(context.settings).rpId, userVerification: "required" } as const;
  return begin(context, "sign in", await (await loadWebAuthn()).generateAuthenticationOptions(terms));
}

export async function signInWithPasskey(
  context: Context,
  { assertion, returnTo }: z.output<typeof PasskeySignIn>,
): Promise<SignInOutcome> {
  return completeSignIn(context, { method: "passkey", credId: (await verifyPasskey(context, assertion)).id, returnTo });
}

export async function verifyPasskey(context: Context, assertion: Assertion): Promise<CredentialRow> {
  const terms = await expected(context, "sign in", assertion);
  const isThis = and(
    eq(credentials.identifier, assertion.credentialIdB64u),
    eq(credentials.type, "passkey"),
    eq(credentials.status, "active"),
  );
  const [credential] = await context.db.select().from(credentials).where(isThis);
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
