import { z } from "zod";
import { forbidden } from "../../errors/flametrench-error.ts";
import { requireEnabled } from "../../identity/credentials/enabled.ts";
import { Email } from "../../input/email.ts";
import { ReturnPath } from "../../input/fields.ts";
import { fieldError } from "../../input/parse-input.ts";
import type { Context } from "../../platform/context/context.ts";
import { ChosenPassword } from "../../platform/crypto/password-hash.ts";
import { completeSignIn } from "../sign-in/complete-sign-in.ts";
import { AskBeforeRemoving, type SignInOutcome } from "../sign-in/evidence.ts";
import {
  checkMailAnswer,
  MailAnswer,
  type MailSent,
  mailChallenge,
  type Pending,
  pendingMail,
  useUpMail,
} from "../sign-in/mail-challenge.ts";
import { RevokePats } from "../sign-in/new-password.ts";
import { passwordCredential } from "./password.ts";

export const AskForMail = z.strictObject({ email: Email, returnTo: ReturnPath.nullish() });
type AskForMail = z.output<typeof AskForMail>;
export const ConfirmMail = MailAnswer.extend({
  newPassword: ChosenPassword.optional(),
  revokePats: RevokePats,
  askBeforeRemoving: AskBeforeRemoving,
});

export function sendSignInCode(context: Context, { email, returnTo }: AskForMail): Promise<MailSent> {
  requireEnabled(context, "mailCode");
  return mailChallenge(context, { purpose: "sign_in", email, arrival: { method: "mail", returnTo } });
}

export function sendPasswordReset(context: Context, { email, returnTo }: AskForMail): Promise<MailSent> {
  requireEnabled(context, "password");
  return mailChallenge(context, {
    purpose: "reset",
    email,
    arrival: { method: "mail", returnTo, expects: "existing" },
  });
}

/** A password that a stranger chose while signing up in someone's name must not come with the link that they then open. */
export function needsPassword({ purpose, isAsker, arrival }: Pending): boolean {
  return purpose === "reset" || (!isAsker && arrival.credential?.type === "password");
}

/** Finishes a sign-in, sign-up or password reset by its code or link. */
export async function confirmMail(context: Context, input: z.output<typeof ConfirmMail>): Promise<SignInOutcome> {
  const pending = await pendingMail(context, input);
  if (pending.purpose === "address")
    throw forbidden("This confirms an address. Send it to /me/email/confirm, signed in.");
  if (needsPassword(pending) && input.newPassword === undefined) throw fieldError(["newPassword"], "is required");
  const since = await useUpMail(context, pending, await checkMailAnswer(context, input, pending));

  const { arrival: evidence, email, isAsker } = pending;
  const chosen = needsPassword(pending) ? await passwordCredential(context, email, input.newPassword ?? "") : undefined;
  return completeSignIn(context, {
    ...evidence,
    provedEmail: email,
    since,
    asksFirst: input.askBeforeRemoving,
    revokesPats: input.revokePats,
    credential: chosen ?? (isAsker ? evidence.credential : undefined),
  });
}
