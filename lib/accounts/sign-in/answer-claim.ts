import { z } from "zod";
import { claimsTo } from "../../identity/credentials/addresses.ts";
import { confirmPasswordOf } from "../../identity/credentials/confirm-password.ts";
import { Token } from "../../input/fields.ts";
import { fieldError } from "../../input/parse-input.ts";
import type { Context } from "../../platform/context/context.ts";
import { Password } from "../../platform/crypto/password-hash.ts";
import { completeSignIn } from "./complete-sign-in.ts";
import type { SignInOutcome } from "./evidence.ts";
import { proofLapsed, proofs, readProof } from "./proofs.ts";

export const AnswerClaim = z.strictObject({
  proof: Token,
  currentPassword: Password.optional().describe("The account's password, which keeps every way in."),
  removeOthers: z.boolean().optional().describe("Or go on without it, and remove them."),
});

/** Goes on with a sign-in that was told which ways in it would remove. */
export async function answerClaim(
  context: Context,
  { proof: token, currentPassword, removeOthers }: z.output<typeof AnswerClaim>,
): Promise<SignInOutcome> {
  if (currentPassword === undefined && !removeOthers) throw fieldError(["currentPassword"], "is required");
  const proof = await readProof(context, token);
  if (!proof?.arrival.asksFirst) throw proofLapsed();
  if (currentPassword !== undefined) await confirmPasswordOf(context, proof.usrId, currentPassword);
  if (!(await proofs.take(context, token))) throw proofLapsed();
  // The address may have gone to another account, of which they have shown nothing.
  const [claim] = await claimsTo(context, proof.arrival.provedEmail ?? "");
  if (claim?.usrId !== proof.usrId) throw proofLapsed();
  return completeSignIn(context, { ...proof.arrival, asksFirst: false, madeAccount: currentPassword !== undefined });
}
