import { z } from "zod";
import { recordEvent } from "../../audit/record-event.ts";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { releaseUnprovedClaims } from "../../identity/credentials/addresses.ts";
import {
  activeCredentialsOf,
  type CredentialRow,
  findPasswordCredential,
} from "../../identity/credentials/credential-rows.ts";
import { replaceCredential } from "../../identity/credentials/credentials.ts";
import { requireEnabled } from "../../identity/credentials/enabled.ts";
import { checkPassword } from "../../identity/credentials/foreign-passwords.ts";
import { limitGuesses } from "../../identity/credentials/guess-limit.ts";
import { browserSessionSeconds, createSession } from "../../identity/sessions/open-session.ts";
import type { SignedIn } from "../../identity/sessions/verify-session.ts";
import { getUser, lockUser } from "../../identity/users/users.ts";
import { Identifier } from "../../input/email.ts";
import { Name, ReturnPath, text } from "../../input/fields.ts";
import { limits } from "../../input/limits.ts";
import { fieldError } from "../../input/parse-input.ts";
import type { Context } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import { inClientsTurn } from "../../platform/crypto/hashing-queue.ts";
import { ChosenPassword, hashSecret, Password } from "../../platform/crypto/password-hash.ts";
import { arrive } from "../sign-in/complete-sign-in.ts";
import type { Arrival, SignInOutcome, SignInResult } from "../sign-in/evidence.ts";
import { addCredential } from "../sign-in/new-account.ts";
import { afterNewPassword, RevokePats } from "../sign-in/new-password.ts";
import { Newcomer, type SignUpOutcome, signUpWith } from "../sign-in/sign-up.ts";

export const Guess = text(0, limits.passwordMaxLength);
export const SignUp = Newcomer.extend({ password: ChosenPassword });
// The contract gives both forms one shape, so a name is accepted here and has no effect.
export const SignIn = z.strictObject({
  email: Identifier,
  password: Guess,
  displayName: Name.nullish(),
  returnTo: ReturnPath.nullish(),
});
export const ChangePassword = z.strictObject({
  currentPassword: Password.optional(),
  newPassword: ChosenPassword,
  revokePats: RevokePats,
});

export async function passwordCredential(
  context: Context,
  identifier: string,
  password: string,
): Promise<NonNullable<Arrival["credential"]>> {
  return { type: "password", identifier, passwordHash: await hashSecret(context, password) };
}

export async function signUp(
  context: Context,
  { password, ...newcomer }: z.output<typeof SignUp>,
): Promise<SignUpOutcome> {
  requireEnabled(context, "password");
  return signUpWith(
    context,
    newcomer,
    "password",
    await inClientsTurn(context, () => passwordCredential(context, newcomer.email, password)),
  );
}

export async function signIn(
  context: Context,
  { email, password, returnTo }: z.output<typeof SignIn>,
): Promise<SignInOutcome> {
  return arrive(context, { method: "password", credId: (await verifyPassword(context, email, password)).id, returnTo });
}

export async function verifyPassword(context: Context, identifier: string, password: string): Promise<CredentialRow> {
  requireEnabled(context, "password");
  const credential = await findPasswordCredential(context, identifier);
  const target = { kind: "password", account: identifier, usrId: credential?.usrId } as const;
  const matches = await limitGuesses(context, target, () => checkPassword(context, credential, password));
  if (credential && matches && (await getUser(context, credential)).status === "active") return credential;
  await recordFailure(context, credential);
  throw new FlametrenchError("unauthorized.invalid_credential", "The email or password is not right.");
}

async function passwordOf(context: Context, usrId: string, preferredId?: string): Promise<CredentialRow | undefined> {
  const passwords = (await activeCredentialsOf(context, usrId)).filter(({ type }) => type === "password");
  return passwords.find(({ id }) => id === preferredId) ?? passwords[0];
}

/** Has a signed-in person show that they know their password. */
export function confirmPassword(context: Context, { user, session }: SignedIn, password: string): Promise<void> {
  return confirmPasswordOf(context, user.id, password, session.credId);
}

export async function confirmPasswordOf(
  context: Context,
  usrId: string,
  password: string,
  preferredId?: string,
): Promise<void> {
  const credential = await passwordOf(context, usrId, preferredId);
  const target = { kind: "password", account: credential?.identifier ?? usrId, usrId } as const;
  if (await limitGuesses(context, target, () => checkPassword(context, credential, password))) return;
  await recordFailure(context, credential);
  throw new FlametrenchError("unauthorized.invalid_credential", "That is not your current password.", {
    details: { field: "current_password" },
  });
}

/** Sets or replaces it, ends every session of the user, and opens a new one. The caller has reauthenticated them. */
export async function changePassword(
  context: Context,
  signedIn: SignedIn,
  { newPassword, revokePats }: z.output<typeof ChangePassword>,
): Promise<SignInResult> {
  requireEnabled(context, "password");
  const { user, email, emailVerified } = signedIn;
  const current = await passwordOf(context, user.id, signedIn.session.credId);
  const identifier = current?.identifier ?? email;
  if (!identifier) throw fieldError(["newPassword"], "needs an email address on the account first");
  const chosen = await passwordCredential(context, identifier, newPassword);
  return transaction(context, async (tx) => {
    await lockUser(tx, user.id);
    if (!current && emailVerified) await releaseUnprovedClaims(tx, identifier, user.id);
    const credId = current
      ? (await replaceCredential(tx, current.id, { passwordHash: chosen.passwordHash })).id
      : await addCredential(tx, { ...chosen, usrId: user.id, verifiedAt: emailVerified ? tx.settings.now() : null });
    await afterNewPassword(tx, user.id, revokePats);
    return {
      user,
      ...(await createSession(
        tx,
        { usrId: user.id, credId, ttlSeconds: browserSessionSeconds },
        { extendsOnUse: true },
      )),
    };
  });
}

// What was typed as the identifier stays out of the event: it is sometimes a password.
export function recordFailure(context: Context, credential: CredentialRow | undefined): Promise<void> {
  return recordEvent(context, {
    action: "identity.credential.verify",
    target: { kind: "usr", id: credential?.usrId ?? "unknown" },
    outcome: "failure",
    metadata: { cred_id: credential?.id ?? null },
  });
}
