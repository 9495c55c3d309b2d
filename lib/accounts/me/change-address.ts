import { and, eq, ne, notExists } from "drizzle-orm";
import { alias } from "drizzle-orm/pg-core";
import { z } from "zod";
import { recordEvent } from "../../audit/record-event.ts";
import { lockByName } from "../../db/advisory-locks.ts";
import { credentials, memberships, orgs } from "../../db/schema.ts";
import { FlametrenchError, forbidden } from "../../errors/flametrench-error.ts";
import {
  addressTaken,
  claimsTo,
  mailCredential,
  mailIssuer,
  markVerified,
  releaseUnprovedClaims,
} from "../../identity/credentials/addresses.ts";
import { activeCredentialsOf } from "../../identity/credentials/credential-rows.ts";
import { addCredential } from "../../identity/credentials/credentials.ts";
import { isUsable } from "../../identity/credentials/own-credentials.ts";
import { cutOff } from "../../identity/users/basis.ts";
import { notifyAddresses } from "../../identity/users/notify.ts";
import { Email } from "../../input/email.ts";
import type { Context } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import { lockUser } from "../../platform/principal/lock-user.ts";
import type { SignedIn } from "../../platform/principal/signed-in.ts";
import { english } from "../../platform/wording/strings.ts";
import { AskBeforeRemoving } from "../sign-in/evidence.ts";
import {
  checkMailAnswer,
  MailAnswer,
  type MailSent,
  mailChallenge,
  pendingMail,
  useUpMail,
  verificationOf,
} from "../sign-in/mail-challenge.ts";

export const ChangeEmail = z.strictObject({ email: Email });

export const ConfirmAddress = MailAnswer.extend({ askBeforeRemoving: AskBeforeRemoving });

/** Nothing changes until the mail is answered. For the present address, that only verifies it. */
export function askForAddress(
  context: Context,
  { user, session, email: present }: SignedIn,
  { email }: z.output<typeof ChangeEmail>,
): Promise<MailSent> {
  // Moving needs a recent sign-in, and so rests on the session that had one.
  return mailChallenge(context, { ...verificationOf(user.id, email), ...(email !== present && { sesId: session.id }) });
}

/**
 * Only the account that asked can answer, or a stranger's claim would be proved by whoever opened the mail. A refusal
 * leaves the mail usable.
 */
export async function confirmAddress(
  context: Context,
  signedIn: SignedIn,
  answer: z.output<typeof ConfirmAddress>,
): Promise<{ email: string }> {
  const usrId = signedIn.user.id;
  const pending = await pendingMail(context, answer);
  if (pending.usrId !== usrId) throw forbidden("Another account asked for this mail. Sign in to that one first.");
  const answered = await checkMailAnswer(context, answer, pending);
  const { email } = pending;
  return transaction(context, async (tx) => {
    await lockByName(tx.db, `address ${email}`);
    await lockUser(tx, usrId);
    await useUpMail(tx, pending, answered);
    for (const claimant of await releaseUnprovedClaims(tx, email, usrId))
      await requireNotStranded(tx, claimant, answer.askBeforeRemoving);
    const claims = await claimsTo(tx, email);
    if (claims.some((claim) => claim.usrId !== usrId)) throw addressTaken();
    if (claims.length === 0) await moveTo(tx, signedIn, email);
    await markVerified(tx, usrId, email);
    await recordEvent(tx, { action: "identity.user.change_email", target: { kind: "usr", id: usrId } });
    return { email };
  });
}

/** The account that just lost the address may be the same person's second one. */
async function requireNotStranded(tx: Context, usrId: string, asksFirst: boolean | undefined): Promise<void> {
  if ((await activeCredentialsOf(tx, usrId)).some((row) => isUsable(tx, row))) return;
  if (await isOnlyOwner(tx, usrId))
    throw new FlametrenchError(
      "conflict.sole_owner",
      "Another account signs in with this address alone, and is an organization's only owner. Sign in to it, and transfer or delete the organization first.",
    );
  if (asksFirst)
    throw new FlametrenchError(
      "conflict.last_credential",
      "Another account signs in with this address alone. If you take the address, nobody can sign in to that account again.",
    );
}

async function isOnlyOwner({ db }: Context, usrId: string): Promise<boolean> {
  const other = alias(memberships, "other");
  const coOwners = db
    .select({ id: other.id })
    .from(other)
    .where(and(eq(other.orgId, orgs.id), eq(other.role, "owner"), eq(other.status, "active"), ne(other.usrId, usrId)));
  const owns = and(eq(memberships.usrId, usrId), eq(memberships.role, "owner"), eq(memberships.status, "active"));
  const owned = await db
    .select({ id: orgs.id })
    .from(memberships)
    .innerJoin(orgs, eq(orgs.id, memberships.orgId))
    .where(and(owns, ne(orgs.status, "revoked"), notExists(coOwners)))
    .limit(1);
  return owned.length > 0;
}

async function moveTo(tx: Context, { user, email: earlier, emailVerified }: SignedIn, email: string): Promise<void> {
  const now = tx.settings.now();
  await cutOff(tx, user.id);
  if (!earlier) return void (await addCredential(tx, { ...mailCredential(email), usrId: user.id, verifiedAt: now }));
  const holding = and(
    eq(credentials.usrId, user.id),
    eq(credentials.identifier, earlier),
    ne(credentials.type, "passkey"),
    ne(credentials.status, "revoked"),
  );
  await tx.db
    .update(credentials)
    .set({ oidcSubject: email })
    .where(and(holding, eq(credentials.oidcIssuer, mailIssuer)));
  await tx.db.update(credentials).set({ identifier: email, verifiedAt: now, updatedAt: now }).where(holding);
  if (emailVerified) notifyAddresses(tx, [earlier], english(`Your account's address was changed to ${email}.`));
}
