import { z } from "zod";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { currentMoment, stillStands } from "../../identity/users/basis.ts";
import { getUser, requireActiveUser } from "../../identity/users/users.ts";
import { Token } from "../../input/fields.ts";
import { challengeKind } from "../../platform/challenges.ts";
import { asksFor04, type Context } from "../../platform/context/context.ts";
import type { SignInEvidence } from "./evidence.ts";

/** A sign-in that has passed its first factor and has no session yet. */
export interface Proof {
  usrId: string;
  /** Stored under this name, as in a mail, and read by older nodes during a deploy. */
  arrival: SignInEvidence;
  passedFactor: boolean;
}

export const proofs = challengeKind<Proof>("proof");
export const proofSeconds = 60;
export const secondFactorSeconds = 10 * 60;

export function proofLapsed(): FlametrenchError {
  return new FlametrenchError("unauthorized.invalid_credential", "This sign-in has lapsed. Start again.");
}

export async function issueProof(
  context: Context,
  usrId: string,
  evidence: SignInEvidence,
  seconds: number,
): Promise<string> {
  const since = evidence.since ?? (await currentMoment(context));
  return proofs.issue(context, { usrId, arrival: { ...evidence, since }, passedFactor: false }, seconds);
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

export const WithProof = z.strictObject({ proof: Token });
