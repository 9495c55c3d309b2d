import type { z } from "zod";
import { recordEvent } from "../../audit/record-event.ts";
import { lockByName } from "../../db/advisory-locks.ts";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { signInFactorTypes } from "../../features/mfa/factor-rows.ts";
import { hasFactor, isFactorDue } from "../../features/mfa/policy.ts";
import { type FactorAnswer, withFactor } from "../../features/mfa/verify-factor.ts";
import { claimsTo, identifiersOf } from "../../identity/credentials/addresses.ts";
import { type CredentialRow, getCredentialRow } from "../../identity/credentials/credential-rows.ts";
import { knownAccounts } from "../../identity/credentials/known-browser.ts";
import {
  actingIn,
  browserSessionSeconds,
  type CreateSession,
  createSession,
  type OpenedSession,
} from "../../identity/sessions/open-session.ts";
import { stillStands } from "../../identity/users/basis.ts";
import { getUser, lockUser, requireActiveUser } from "../../identity/users/users.ts";
import { newId } from "../../ids/codec.ts";
import type { Context } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import { joinByClaims } from "../../tenancy/memberships/join-by-claims.ts";
import type { Arrival, SignInOutcome, SignInResult, WayAtStake } from "./evidence.ts";
import { isTakeover, settleIn, waysAtStake } from "./existing-account.ts";
import { createAccount, requireWelcome } from "./new-account.ts";
import { issueProof, proofLapsed, proofStands, proofs, requireProof, secondFactorSeconds } from "./proofs.ts";

/** Every sign-in method ends here, and so meets the same suspensions, sign-up rules and second factor. */
export async function arrive(context: Context, shown: Arrival): Promise<SignInOutcome> {
  const held = await credentialOf(context, shown);
  if (!held) {
    await requireWelcome(context, shown);
    return enter(context, shown, undefined, false);
  }
  const { usrId } = held;
  if (held.status !== "active" || (await getUser(context, held)).status !== "active") {
    await recordEvent(context, {
      action: "identity.session.create",
      target: { kind: "usr", id: usrId },
      outcome: "denied",
      metadata: { method: shown.method },
    });
    throw new FlametrenchError("unauthorized.invalid_credential", "This account, or this way into it, is suspended.");
  }
  const isKnown = isTakeover(held, shown) && (await knownAccounts(context)).some((known) => known.usrId === usrId);
  const arrival = isKnown ? { ...shown, madeAccount: true } : shown;
  const wouldRemove = await warningFor(context, arrival);
  if (wouldRemove.length === 0 && !(await isFactorDue(context, usrId))) return enter(context, arrival, usrId, false);

  await recordEvent(context, {
    action: "identity.session.create",
    target: { kind: "usr", id: usrId },
    outcome: "pending",
    metadata: { method: arrival.method },
  });
  const proof = await issueProof(context, usrId, arrival, secondFactorSeconds);
  const factors = await signInFactorTypes(context, usrId);
  return { mfaRequired: true, usrId, proof, factors, ...(wouldRemove.length > 0 && { wouldRemove }) };
}

/** Finishes a sign-in whose second factor has been verified. */
export function arriveWithProof(context: Context, token: string): Promise<SignInResult> {
  return transaction(context, async (tx) => {
    const proof = await proofs.take(tx, token);
    if (!proof?.passedFactor) throw proofLapsed();
    return enter(tx, proof.arrival, proof.usrId, true);
  });
}

/** Verifies the second factor and finishes the sign-in, or does neither. */
export async function arriveWithFactor(context: Context, token: string, answer: FactorAnswer): Promise<SignInResult> {
  const { usrId, arrival } = await requireProof(context, token);
  return withFactor(context, usrId, answer, async (tx, spendFactor) => {
    if (!(await proofs.take(tx, token))) throw proofLapsed();
    await lockAddress(tx, arrival);
    return enter(tx, { ...arrival, mfaId: (await spendFactor()).id }, usrId, true);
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

/** What the person is to be told before they go on. Whoever passes the account's second factor loses nothing. */
export async function warningFor(context: Context, arrival: Arrival): Promise<WayAtStake[]> {
  const held = arrival.asksFirst ? await credentialOf(context, arrival) : undefined;
  if (!held || !isTakeover(held, arrival) || (await hasFactor(context, held.usrId))) return [];
  return waysAtStake(context, held.usrId, arrival);
}

/** Whether the account that asks for a second factor never proved the address that this person has. */
export async function mayReclaim(context: Context, arrival: Arrival): Promise<boolean> {
  return (
    !arrival.credId && Boolean(arrival.provedEmail) && !(await credentialOf(context, { ...arrival, reclaim: true }))
  );
}

/** Otherwise a factor would let whoever claimed an address keep its real owner out. */
export async function reclaimWithProof(context: Context, token: string): Promise<SignInOutcome> {
  const proof = await proofs.take(context, token);
  if (!proof || !(await mayReclaim(context, proof.arrival))) throw proofLapsed();
  return arrive(context, { ...proof.arrival, expects: "new", reclaim: true });
}

/** The credential of the account that an arrival leads to. */
async function credentialOf(
  context: Context,
  { credId, provedEmail, reclaim }: Arrival,
): Promise<CredentialRow | undefined> {
  if (credId) return getCredentialRow(context, credId);
  const [claim] = provedEmail ? await claimsTo(context, provedEmail) : [];
  if (!claim || claim.verifiedAt) return claim;
  // A mistyped second address must not hand over an account that is known to be someone else's.
  const isAnothers = [...(await identifiersOf(context, claim.usrId))].some(
    ([identifier, hold]) => hold === "verified" && identifier.includes("@"),
  );
  return reclaim || isAnothers ? undefined : claim;
}

async function lockAddress(tx: Context, { provedEmail, claimedEmail }: Arrival): Promise<void> {
  const email = provedEmail ?? claimedEmail;
  if (email) await lockByName(tx.db, `address ${email}`);
}

function enter(
  context: Context,
  arrival: Arrival,
  knownUsrId: string | undefined,
  passedFactor: boolean,
): Promise<SignInResult> {
  const [usrId, sesId] = [knownUsrId ?? newId("usr"), newId("ses")];
  return transaction(actingIn(context, usrId, sesId), async (tx) => {
    await lockAddress(tx, arrival);
    if (knownUsrId) requireActiveUser(await lockUser(tx, knownUsrId, arrival.credId ? "share" : "no key update"));
    // Asked again under the locks: the address may have changed hands while a factor was awaited.
    const held = await credentialOf(tx, arrival);
    if (held?.usrId !== knownUsrId || (held && held.status !== "active")) throw proofLapsed();
    const { since, mfaId } = arrival;
    if (held && since !== undefined && !(await stillStands(tx, { usrId, since, credId: held.id, mfaId })))
      throw proofLapsed();

    const credId = held ? await settleIn(tx, held, arrival, passedFactor) : await createAccount(tx, usrId, arrival);
    if (arrival.membership) await joinByClaims(tx, usrId, arrival.membership);
    const opening = { extendsOnUse: true, sesId, method: arrival.method, passedFactor };
    const opened = await createSession(tx, { usrId, credId, ttlSeconds: browserSessionSeconds }, opening);
    return { user: await getUser(tx, { usrId }), ...opened };
  });
}
