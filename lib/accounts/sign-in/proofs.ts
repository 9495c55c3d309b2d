import { FlametrenchError } from "../../errors/flametrench-error.ts";
import type { FactorRow } from "../../features/mfa/factor-rows.ts";
import { currentMoment, stillStands } from "../../identity/users/basis.ts";
import { getUser, requireActiveUser } from "../../identity/users/users.ts";
import { challengeKind } from "../../platform/challenges.ts";
import type { Context } from "../../platform/context/context.ts";
import { asksFor04 } from "../../platform/context/context.ts";
import type { Arrival } from "./evidence.ts";

/** A sign-in that has passed its first factor and has no session yet. */
export interface Proof {
  usrId: string;
  arrival: Arrival;
  passedFactor: boolean;
}

export const proofs = challengeKind<Proof>("proof");
export const proofSeconds = 60;
export const secondFactorSeconds = 10 * 60;

export function proofLapsed(): FlametrenchError {
  return new FlametrenchError("unauthorized.invalid_credential", "This sign-in has lapsed. Start again.");
}

export async function issueProof(context: Context, usrId: string, arrival: Arrival, seconds: number): Promise<string> {
  const since = arrival.since ?? (await currentMoment(context));
  return proofs.issue(context, { usrId, arrival: { ...arrival, since }, passedFactor: false }, seconds);
}

/** A proof of version 0.1 has no moment. */
export function proofStands(
  context: Context,
  { usrId, arrival: { since = 0, credId, mfaId } }: Proof,
): Promise<boolean> {
  return stillStands(context, { usrId, since, credId, mfaId });
}

/** Undefined once it has expired, or what it rests on has ended. */
export async function readProof(context: Context, token: string): Promise<Proof | undefined> {
  const proof = await proofs.read(context, token);
  return proof && (await proofStands(context, proof)) ? proof : undefined;
}

/** For the steps that verify or enrol a factor. Before version 0.4, they name a user who is not active. */
export async function requireProof(context: Context, token: string): Promise<Proof> {
  const proof = await proofs.read(context, token);
  if (proof && !asksFor04(context)) requireActiveUser(await getUser(context, proof));
  if (!proof || !(await proofStands(context, proof))) throw proofLapsed();
  return proof;
}

export async function markFactorPassed(
  context: Context,
  token: string,
  factor: FactorRow,
  enrolledFactor = false,
): Promise<void> {
  const proof = await proofs.take(context, token);
  if (proof?.usrId !== factor.usrId) throw proofLapsed();
  const arrival = { ...proof.arrival, mfaId: factor.id, ...(enrolledFactor && { enrolledFactor }) };
  await proofs.claim(context, token, { ...proof, arrival, passedFactor: true }, proofSeconds);
}
