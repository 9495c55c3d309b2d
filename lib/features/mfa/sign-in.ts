import type { z } from "zod";
import { lockAddress, openSignedInSession } from "../../accounts/sign-in/complete-sign-in.ts";
import type { SignInResult } from "../../accounts/sign-in/evidence.ts";
import { proofLapsed, proofSeconds, proofStands, proofs, requireProof } from "../../accounts/sign-in/proofs.ts";
import { type CreateSession, createSession, type OpenedSession } from "../../identity/sessions/open-session.ts";
import type { Context } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import { joinByClaims } from "../../tenancy/memberships/join-by-claims.ts";
import type { FactorRow } from "./factor-rows.ts";
import { type FactorAnswer, withFactor } from "./verify-factor.ts";

/** Finishes a sign-in whose second factor has been verified. */
export function completeSignInWithProof(context: Context, token: string): Promise<SignInResult> {
  return transaction(context, async (tx) => {
    const proof = await proofs.take(tx, token);
    if (!proof?.passedFactor) throw proofLapsed();
    return openSignedInSession(tx, proof.arrival, proof.usrId, true);
  });
}

/** Verifies the second factor and finishes the sign-in, or does neither. */
export async function completeSignInWithFactor(
  context: Context,
  token: string,
  answer: FactorAnswer,
): Promise<SignInResult> {
  const { usrId, arrival: evidence } = await requireProof(context, token);
  return withFactor(context, usrId, answer, async (tx, spendFactor) => {
    if (!(await proofs.take(tx, token))) throw proofLapsed();
    await lockAddress(tx, evidence);
    return openSignedInSession(tx, { ...evidence, mfaId: (await spendFactor()).id }, usrId, true);
  });
}

/** The specification's way in. A refusal, such as for a factor that is still due, leaves the proof usable. */
export function createSessionByProof(
  context: Context,
  input: z.output<typeof CreateSession>,
  token: string,
  passesFactor: boolean,
): Promise<OpenedSession> {
  return transaction(context, async (tx) => {
    const proof = await proofs.take(tx, token);
    if (proof?.arrival.credId !== input.credId) throw proofLapsed();
    if (proof.arrival.membership) await joinByClaims(tx, proof.usrId, proof.arrival.membership);
    const opening = { method: proof.arrival.method, passedFactor: proof.passedFactor || passesFactor };
    const opened = await createSession(tx, input, opening);
    // Last, since the user is locked by now, and the specification names the errors for one who is not active.
    if (!(await proofStands(tx, proof))) throw proofLapsed();
    return opened;
  });
}

export async function markFactorPassed(
  context: Context,
  token: string,
  factor: FactorRow,
  enrolledFactor = false,
): Promise<void> {
  const proof = await proofs.take(context, token);
  if (proof?.usrId !== factor.usrId) throw proofLapsed();
  const evidence = { ...proof.arrival, mfaId: factor.id, ...(enrolledFactor && { enrolledFactor }) };
  await proofs.claim(context, token, { ...proof, arrival: evidence, passedFactor: true }, proofSeconds);
}
