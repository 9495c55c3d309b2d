import { and, eq, ne } from "drizzle-orm";
import { credentials } from "../../db/schema.ts";
import { mailCredential, markVerified, releaseUnprovedClaims } from "../../identity/credentials/addresses.ts";
import {
  activeCredentialsOf,
  type CredentialRow,
  findPasswordCredential,
  setCredentialStatus,
} from "../../identity/credentials/credential-rows.ts";
import { addCredential, recordCredentialEvent } from "../../identity/credentials/credentials.ts";
import { listSignInMethods } from "../../identity/credentials/own-credentials.ts";
import { cutOff } from "../../identity/users/basis.ts";
import { hasAccessTokens, notify, notifyAddresses } from "../../identity/users/notify.ts";
import type { Context } from "../../platform/context/context.ts";
import { emit } from "../../platform/feature/feature.ts";
import { english } from "../../platform/wording/strings.ts";
import { RemovedAccess, type SignInEvidence } from "./evidence.ts";
import { afterNewPassword } from "./new-password.ts";

/** Whether someone has proved an address that its account only claimed, and has not shown that they made the account. */
export function isTakeover(held: CredentialRow, { credId, provedEmail, madeAccount }: SignInEvidence): boolean {
  return !credId && provedEmail !== undefined && !held.verifiedAt && !madeAccount;
}

/** What a takeover removes, short of a password that the person is replacing anyway. */
export async function accessAtRisk(
  context: Context,
  usrId: string,
  { credential }: SignInEvidence,
): Promise<RemovedAccess[]> {
  const held = new Set<string>((await listSignInMethods(context, usrId)).map(({ kind }) => kind));
  if (credential?.type === "password") held.delete("password");
  if (await hasAccessTokens(context, usrId)) held.add("token");
  return RemovedAccess.options.filter((way) => held.has(way));
}

/** Applies what a sign-in brings to an existing account, and returns the credential that its session rests on. */
export async function updateExistingAccount(
  tx: Context,
  held: CredentialRow,
  evidence: SignInEvidence,
  passedFactor: boolean,
): Promise<string> {
  const { provedEmail: email, credential } = evidence;
  if (evidence.credId || !email) return held.id;
  const { usrId } = held;
  await releaseUnprovedClaims(tx, email, usrId);

  // A second factor shows that they made the account, unless the sign-in itself had them enrol it.
  const evicts = isTakeover(held, evidence) && !(passedFactor && !evidence.enrolledFactor);
  const addressId = evicts ? await revokeClaimantAccess(tx, held, evidence, passedFactor) : held.id;
  await markVerified(tx, usrId, email);
  if (!credential || (evidence.expects === "new" && !evicts)) return addressId;
  if (credential.type !== "password") {
    notify(tx, usrId, "A new way to sign in was added to your account.");
    return addCredential(tx, { ...credential, usrId });
  }

  const earlier = await findPasswordCredential(tx, email);
  if (earlier?.usrId === usrId) await setCredentialStatus(tx, earlier.id, "revoked");
  // Whoever knew the old password may have added another, under an address of their own.
  for (const { id, type, verifiedAt, identifier } of await activeCredentialsOf(tx, usrId)) {
    if (type !== "password" || verifiedAt) continue;
    await recordCredentialEvent(tx, "revoke", await setCredentialStatus(tx, id, "revoked"));
    notifyAddresses(
      tx,
      [email],
      english(`The password for ${identifier} was removed, because that address was never verified.`),
    );
  }
  const credId = await addCredential(tx, {
    ...credential,
    usrId,
    verifiedAt: tx.settings.now(),
    replaces: earlier?.id,
  });
  await afterNewPassword(tx, usrId, evidence.revokesPats);
  return credId;
}

/** Whoever made this account never proved its address, and may be someone else. Every way in that they had ends. */
async function revokeClaimantAccess(
  tx: Context,
  { usrId, identifier }: CredentialRow,
  evidence: SignInEvidence,
  keepsFactors: boolean,
): Promise<string> {
  if ((await accessAtRisk(tx, usrId, evidence)).length > 0)
    notifyAddresses(
      tx,
      [identifier],
      english(
        "Your address is verified now. The passwords, passkeys, linked accounts and access tokens from before were removed, since someone else could have made them.",
      ),
    );
  await cutOff(tx, usrId);
  const theirs = await tx.db
    .select()
    .from(credentials)
    .where(and(eq(credentials.usrId, usrId), ne(credentials.status, "revoked")));
  for (const { id } of theirs) await recordCredentialEvent(tx, "release", await setCredentialStatus(tx, id, "revoked"));
  await emit(tx, "accountReclaimed", { usrId, keepsFactors });
  return addCredential(tx, { ...mailCredential(identifier), usrId, verifiedAt: tx.settings.now() });
}
