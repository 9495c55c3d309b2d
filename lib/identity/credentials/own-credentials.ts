import { eq } from "drizzle-orm";
import { z } from "zod";
import { credentials } from "../../db/schema.ts";
import { isEmail } from "../../input/email.ts";
import { Label } from "../../input/fields.ts";
import type { Context } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import { claimsTo, mailCredential, mailIssuer } from "./addresses.ts";
import {
  activeCredentialsOf,
  Credential,
  type CredentialRow,
  getCredentialRow,
  lockCredential,
  requireActiveCredential,
  toCredential,
} from "./credential-rows.ts";
import { addCredential, CredentialRef, recordCredentialEvent, revokeCredential } from "./credentials.ts";

export const SignInMethod = z.strictObject({
  credential: Credential,
  kind: z.enum(["password", "passkey", "provider", "mail"]),
  name: z.string().nullable(),
});
export type SignInMethod = z.infer<typeof SignInMethod>;
export const RenameCredential = CredentialRef.extend({ name: Label });

export function toSignInMethod(row: CredentialRow): SignInMethod {
  const kind = row.type === "oidc" ? (row.oidcIssuer === mailIssuer ? "mail" : "provider") : row.type;
  return { credential: toCredential(row), kind, name: row.label };
}

export async function listSignInMethods(context: Context, usrId: string): Promise<SignInMethod[]> {
  return (await activeCredentialsOf(context, usrId)).map(toSignInMethod);
}

/** Whether the methods that are switched on could open a session with it. An address nobody proved may be mistyped. */
export function isUsable({ settings: { signIn } }: Context, row: CredentialRow): boolean {
  return {
    password: signIn.password,
    passkey: signIn.passkeys,
    provider: signIn.providers.length + signIn.idTokens.length > 0,
    mail: row.verifiedAt !== null && (signIn.mailCode || signIn.password),
  }[toSignInMethod(row).kind];
}

export function renameCredential(
  context: Context,
  { credId, name }: z.output<typeof RenameCredential>,
): Promise<SignInMethod> {
  return transaction(context, async (tx) => {
    const { credential } = await lockCredential(tx, credId);
    requireActiveCredential(credential);
    const changes = { label: name, updatedAt: tx.settings.now() };
    await tx.db.update(credentials).set(changes).where(eq(credentials.id, credId));
    await recordCredentialEvent(tx, "rename", credential);
    return toSignInMethod({ ...credential, ...changes });
  });
}

/** Someone who gives up their password keeps their address, or their next mailed code would make a new account. */
export function revokeOwnCredential(context: Context, input: { credId: string }): Promise<Credential> {
  return transaction(context, async (tx) => {
    const { usrId, type, identifier, verifiedAt } = await getCredentialRow(tx, input.credId);
    const revoked = await revokeCredential(tx, input);
    const isAddressLost =
      type === "password" && verifiedAt && isEmail(identifier) && (await claimsTo(tx, identifier)).length === 0;
    if (isAddressLost) await addCredential(tx, { ...mailCredential(identifier), usrId, verifiedAt });
    return revoked;
  });
}
