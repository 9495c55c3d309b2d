import { and, eq, isNotNull, isNull, ne, or, sql } from "drizzle-orm";
import { credentials } from "../../db/schema.ts";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import type { Context } from "../../platform/context/context.ts";
import { english } from "../../platform/wording/strings.ts";
import { notifyAddresses, notifyOfLoss } from "../users/notify.ts";
import { namesAPerson } from "../users/people.ts";
import { activeCredentialsOf, type CredentialRow, lockCredential, setCredentialStatus } from "./credential-rows.ts";
import { recordCredentialEvent } from "./credentials.ts";

/** How far a user's hold on each of their identifiers is proved. */
export async function identifiersOf(context: Context, usrId: string): Promise<Map<string, "verified" | "claimed">> {
  const held = new Map<string, "verified" | "claimed">();
  for (const { type, identifier, verifiedAt } of await activeCredentialsOf(context, usrId)) {
    if (type !== "passkey" && held.get(identifier) !== "verified")
      held.set(identifier, verifiedAt ? "verified" : "claimed");
  }
  return held;
}

export async function markVerified(tx: Context, usrId: string, identifier: string): Promise<void> {
  const proved = await tx.db
    .update(credentials)
    .set({ verifiedAt: tx.settings.now() })
    .where(
      and(
        namesAPerson,
        eq(credentials.usrId, usrId),
        eq(credentials.identifier, identifier),
        isNull(credentials.verifiedAt),
      ),
    )
    .returning();
  for (const row of proved) await recordCredentialEvent(tx, "prove", row);
}

/** An account without a password keeps its address on a credential of this issuer, whose proof is a mail. */
export const mailIssuer = "urn:flametrench:mail";

export function mailCredential(
  email: string,
): Pick<CredentialRow, "type" | "identifier" | "oidcIssuer" | "oidcSubject"> {
  return { type: "oidc", identifier: email, oidcIssuer: mailIssuer, oidcSubject: email };
}

/** The credentials that hold an address, proved ones first. A suspended one that was proved still holds it. */
export function claimsTo(context: Context, email: string): Promise<CredentialRow[]> {
  return context.db
    .select()
    .from(credentials)
    .where(
      and(
        eq(credentials.identifier, email),
        ne(credentials.type, "passkey"),
        or(
          eq(credentials.status, "active"),
          and(eq(credentials.status, "suspended"), isNotNull(credentials.verifiedAt)),
        ),
      ),
    )
    .orderBy(sql`${credentials.verifiedAt} is null`, credentials.status, credentials.id);
}

/** Frees an address for someone who has proved that it is theirs. Returns the claimants, who keep their accounts. */
export async function releaseUnprovedClaims(tx: Context, email: string, exceptUsrId?: string): Promise<string[]> {
  const claims = await claimsTo(tx, email);
  const proved = new Set(claims.filter(({ verifiedAt }) => verifiedAt).map(({ usrId }) => usrId));
  const claimants = new Set<string>();
  for (const claim of claims.filter(({ usrId }) => usrId !== exceptUsrId && !proved.has(usrId))) {
    const { credential } = await lockCredential(tx, claim.id);
    if (credential.status !== "active" || credential.verifiedAt) continue;
    await recordCredentialEvent(tx, "release", await setCredentialStatus(tx, credential.id, "revoked"));
    claimants.add(claim.usrId);
  }
  for (const usrId of claimants)
    await notifyOfLoss(
      tx,
      usrId,
      english("An address that you never verified was removed from your account, because its owner has verified it."),
    );
  if (claimants.size > 0)
    notifyAddresses(
      tx,
      [email],
      english("Another account used this address without verifying it, and can no longer sign in with it."),
    );
  return [...claimants];
}

export function addressTaken(): FlametrenchError {
  return new FlametrenchError("conflict.duplicate_credential", "An account already uses this address.");
}
