import { z } from "zod";
import { addressTaken, claimsTo } from "../../identity/credentials/addresses.ts";
import { tokenMatches } from "../../ids/tokens.ts";
import { Email } from "../../input/email.ts";
import { id, Name, ReturnPath, Token } from "../../input/fields.ts";
import type { Context } from "../../platform/context/context.ts";
import { findInvitationRow, toInvitation } from "../../tenancy/invitations/invitation-rows.ts";
import { completeSignIn } from "./complete-sign-in.ts";
import { type SignInEvidence, SignInOutcome } from "./evidence.ts";
import { MailSent, mailChallenge } from "./mail-challenge.ts";

export const SignUpFields = z.strictObject({
  email: Email,
  displayName: Name.nullish(),
  returnTo: ReturnPath.nullish(),
  invitation: z
    .strictObject({ id: id("inv"), token: Token, reclaim: z.boolean().default(false) })
    .optional()
    .describe("The mailed link, which proves the address. With reclaim, an account that never proved it loses it."),
});
export type SignUpFields = z.output<typeof SignUpFields>;
export const SignUpOutcome = z.union([SignInOutcome, MailSent]);
export type SignUpOutcome = z.infer<typeof SignUpOutcome>;

/** Where addresses must be proved, the answer is the same whether or not an account exists. */
export async function signUpWith(
  context: Context,
  fields: SignUpFields,
  method: string,
  credential: SignInEvidence["credential"],
): Promise<SignUpOutcome> {
  const { email, displayName, invitation, returnTo } = fields;
  const evidence = { method, displayName, credential, returnTo, expects: "new" } as const;
  if (await linkProvesAddress(context, fields)) {
    const [claim] = await claimsTo(context, email);
    if (claim && (claim.verifiedAt || !invitation?.reclaim)) throw addressTaken();
    return completeSignIn(context, { ...evidence, provedEmail: email, reclaim: true });
  }
  if (context.settings.signUp === "open") return completeSignIn(context, { ...evidence, claimedEmail: email });
  return mailChallenge(context, { purpose: "sign_up", email, arrival: evidence });
}

/** Whether a link's secret shows that its holder reads this address's mail. An old or used link shows nothing. */
async function linkProvesAddress(context: Context, { email, invitation }: SignUpFields): Promise<boolean> {
  const row = invitation && (await findInvitationRow(context, invitation.id));
  return (
    row !== undefined &&
    toInvitation(context, row).status === "pending" &&
    row.identifier === email &&
    tokenMatches(invitation?.token ?? "", row.tokenHash)
  );
}
