import { z } from "zod";
import { recordEvent } from "../../audit/record-event.ts";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { Identifier } from "../../input/email.ts";
import { id, type Status, text } from "../../input/fields.ts";
import { parseInput } from "../../input/parse-input.ts";
import type { Context } from "../../platform/context/context.ts";
import { finalTransaction, transaction } from "../../platform/context/transaction.ts";
import { hashSecret, Password } from "../../platform/crypto/password-hash.ts";
import { lockUser } from "../../platform/principal/lock-user.ts";
import { requireTransition, transitionVerb } from "../../platform/transitions.ts";
import { english } from "../../platform/wording/strings.ts";
import { cutOff } from "../users/basis.ts";
import { notify, notifyOfLoss, notifyOfNewPassword } from "../users/notify.ts";
import { requireActiveUser } from "../users/users.ts";
import {
  type Credential,
  type CredentialRow,
  CredentialType,
  getCredentialRow,
  insertCredential,
  lockCredential,
  type NewCredential,
  requireActiveCredential,
  setCredentialStatus,
  toCredential,
} from "./credential-rows.ts";

const materialByType = {
  password: z.strictObject({ password: Password }),
  passkey: z.strictObject({
    publicKey: z.base64("must be base64").min(1).max(8192),
    signCount: z.int().min(0).max(0xffffffff),
    rpId: text(1, 253),
  }),
  oidc: z.strictObject({
    oidcIssuer: text(1, 2048).refine((value) => URL.canParse(value), "must be a URL"),
    oidcSubject: text(1, 255),
  }),
};
type Material = z.output<(typeof materialByType)[Credential["type"]]>;

export const CredentialRef = z.strictObject({ credId: id("cred") });
type CredentialRef = z.infer<typeof CredentialRef>;

// Fits WebAuthn's longest credential id in base64url. Counted in bytes, as the unique index counts.
const KeyHandle = text(1, 1400).refine((value) => Buffer.byteLength(value) <= 1400, "must be at most 1400 bytes");

export const newCredentialForms = {
  password: materialByType.password.extend({ type: z.literal("password"), usrId: id("usr"), identifier: Identifier }),
  passkey: materialByType.passkey.extend({ type: z.literal("passkey"), usrId: id("usr"), identifier: KeyHandle }),
  oidc: materialByType.oidc.extend({ type: z.literal("oidc"), usrId: id("usr"), identifier: Identifier }),
};
export const credentialTypeProblem = { error: "must be one of password, passkey, oidc" };
export const CreateCredential = z.discriminatedUnion(
  "type",
  [newCredentialForms.password, newCredentialForms.passkey, newCredentialForms.oidc],
  credentialTypeProblem,
);

export const RotateCredential = CredentialRef.extend({
  type: CredentialType.optional(),
  ...materialByType.password.partial().shape,
  ...materialByType.passkey.partial().shape,
  ...materialByType.oidc.partial().shape,
});

async function materialColumns(context: Context, material: Material): Promise<Partial<CredentialRow>> {
  if ("password" in material) return { passwordHash: await hashSecret(context, material.password) };
  if ("oidcIssuer" in material) return { oidcIssuer: material.oidcIssuer, oidcSubject: material.oidcSubject };
  return { passkeyPublicKey: material.publicKey, passkeySignCount: material.signCount, passkeyRpId: material.rpId };
}

/** The identifier counts as verified unless the caller says that a person merely claimed it. */
export async function createCredential(
  context: Context,
  input: z.output<typeof CreateCredential>,
  { verified } = { verified: true },
): Promise<Credential> {
  const material = await materialColumns(context, input);
  return finalTransaction(context, async (tx) => {
    const { usrId, type, identifier } = input;
    requireActiveUser(await lockUser(tx, usrId));
    const row = await insertCredential(tx, {
      ...material,
      usrId,
      type,
      identifier,
      verifiedAt: verified ? tx.settings.now() : null,
    });
    await recordCredentialEvent(tx, "create", row);
    notify(tx, usrId, "A new way to sign in was added to your account.");
    return toCredential(row);
  });
}

export async function getCredential(context: Context, { credId }: CredentialRef): Promise<Credential> {
  return toCredential(await getCredentialRow(context, credId));
}

/** Revokes the credential, ends its sessions, and adds one that `replaces` it. */
export async function rotateCredential(
  context: Context,
  input: z.output<typeof RotateCredential>,
): Promise<Credential> {
  const { credId, type: claimedType, ...fields } = input;
  const { type } = await getCredentialRow(context, credId);
  const isForeign = Object.entries(fields).some(
    ([name, value]) => value !== undefined && !(name in materialByType[type].shape),
  );
  if (isForeign || (claimedType ?? type) !== type)
    throw new FlametrenchError("conflict.credential_type_mismatch", `This is a ${type} credential, and stays one.`);
  const material = await materialColumns(context, parseInput(materialByType[type], fields));
  return transaction(context, async (tx) => {
    const row = await replaceCredential(tx, credId, material);
    if (type === "password") await notifyOfNewPassword(tx, row.usrId);
    else await notifyOfLoss(tx, row.usrId, english("A way to sign in to your account was replaced."));
    return toCredential(row);
  });
}

export async function replaceCredential(
  tx: Context,
  credId: string,
  material: Partial<CredentialRow>,
): Promise<CredentialRow> {
  const { credential } = await lockCredential(tx, credId);
  requireActiveCredential(credential);
  const { usrId, type, identifier, verifiedAt } = credential;
  await setCredentialStatus(tx, credId, "revoked");
  if (type === "password") await cutOff(tx, usrId);
  const row = await insertCredential(tx, { ...material, usrId, type, identifier, verifiedAt, replaces: credId });
  await recordCredentialEvent(tx, "rotate", row);
  return row;
}

export function revokeCredential(context: Context, { credId }: CredentialRef): Promise<Credential> {
  return moveCredential(context, credId, "revoked");
}

const losses = {
  suspended: english("A way to sign in was suspended on your account."),
  revoked: english("A way to sign in was removed from your account."),
};

export function moveCredential(context: Context, credId: string, status: Status): Promise<Credential> {
  return transaction(context, async (tx) => {
    const { credential } = await lockCredential(tx, credId);
    requireTransition("credential", credential.status, status);
    if (status !== "active") await notifyOfLoss(tx, credential.usrId, losses[status]);
    const row = await setCredentialStatus(tx, credId, status);
    await recordCredentialEvent(tx, transitionVerb[status], row);
    return toCredential(row);
  });
}

export function recordCredentialEvent(tx: Context, verb: string, row: CredentialRow): Promise<void> {
  return recordEvent(tx, {
    action: `identity.credential.${verb}`,
    target: { kind: "cred", id: row.id },
    metadata: { usr_id: row.usrId, type: row.type, replaces: row.replaces },
  });
}

export async function addCredential(tx: Context, values: NewCredential): Promise<string> {
  const row = await insertCredential(tx, values);
  await recordCredentialEvent(tx, row.replaces ? "rotate" : "create", row);
  return row.id;
}
