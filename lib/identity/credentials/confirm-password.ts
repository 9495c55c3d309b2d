import { recordEvent } from "../../audit/record-event.ts";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import type { Context } from "../../platform/context/context.ts";
import type { SignedIn } from "../../platform/principal/signed-in.ts";
import { activeCredentialsOf, type CredentialRow } from "./credential-rows.ts";
import { checkPassword } from "./foreign-passwords.ts";
import { limitGuesses } from "./guess-limit.ts";

export async function passwordOf(
  context: Context,
  usrId: string,
  preferredId?: string,
): Promise<CredentialRow | undefined> {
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

// What was typed as the identifier stays out of the event: it is sometimes a password.
export function recordFailure(context: Context, credential: CredentialRow | undefined): Promise<void> {
  return recordEvent(context, {
    action: "identity.credential.verify",
    target: { kind: "usr", id: credential?.usrId ?? "unknown" },
    outcome: "failure",
    metadata: { cred_id: credential?.id ?? null },
  });
}
