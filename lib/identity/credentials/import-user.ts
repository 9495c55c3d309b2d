import { eq, ne } from "drizzle-orm";
import { z } from "zod";
import { recordEvent } from "../../audit/record-event.ts";
import { lockByName } from "../../db/advisory-locks.ts";
import { findRow, onlyRow } from "../../db/database.ts";
import { credentials, foreignHashes, importedUsers, users } from "../../db/schema.ts";
import { newId } from "../../ids/codec.ts";
import { Email } from "../../input/email.ts";
import { Name } from "../../input/fields.ts";
import { type Context, newlyActive } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import { hashSecret, Password } from "../../platform/crypto/password-hash.ts";
import type { User } from "../../platform/principal/signed-in.ts";
import { ImportedUserRef, keyOfId } from "../users/find-imported-user.ts";
import { getUser } from "../users/users.ts";
import { addressTaken, mailCredential } from "./addresses.ts";
import { insertCredential } from "./credential-rows.ts";
import { costOf, foreignHashProblem, lockedHash, withSealedKey } from "./foreign-hash.ts";

const ForeignHash = z.string().superRefine((hash, context) => {
  const problem = foreignHashProblem(hash);
  if (problem) context.addIssue(problem);
});

export const ImportUser = ImportedUserRef.extend({
  email: Email,
  emailVerified: z.boolean().default(false),
  displayName: Name.nullish(),
  passwordHash: ForeignHash.nullish(),
  password: Password.optional(),
}).refine(({ password, passwordHash }) => !(password && passwordHash), {
  path: ["password"],
  error: "cannot be given together with a hash",
});

export async function importUser(context: Context, input: z.output<typeof ImportUser>): Promise<User> {
  const { source, sourceId, email, displayName, passwordHash } = input;
  const key = keyOfId(source, sourceId);
  const earlier = await importedAs(context, key);
  if (earlier) return earlier;
  const ownHash = input.password ? await hashSecret(context, input.password) : passwordHash && lockedHash;

  return transaction(context, async (tx) => {
    // The lock of `flametrench import`, which may be bringing the same user.
    await lockByName(tx.db, "import");
    const meanwhile = await importedAs(tx, key);
    if (meanwhile) return meanwhile;
    await lockByName(tx.db, `address ${email}`);
    const { identifier, status, type } = credentials;
    if (await findRow(tx.db, credentials, eq(identifier, email), ne(status, "revoked"), ne(type, "passkey")))
      throw addressTaken();

    const user = onlyRow(
      await tx.db
        .insert(users)
        .values({ id: newId("usr"), displayName, ...newlyActive(tx) })
        .returning(),
    );
    await tx.db.insert(importedUsers).values({ key, source, sourceId, usrId: user.id, wasBanned: false });
    const credential = await insertCredential(tx, {
      ...(ownHash ? { type: "password", identifier: email, passwordHash: ownHash } : mailCredential(email)),
      usrId: user.id,
      verifiedAt: input.emailVerified ? user.createdAt : null,
    });
    if (passwordHash) {
      const hash = await withSealedKey(tx, passwordHash, new Map());
      await tx.db.insert(foreignHashes).values({ credId: credential.id, hash, cost: costOf(hash) });
    }
    await recordEvent(tx, {
      action: "identity.user.create",
      target: { kind: "usr", id: user.id },
      metadata: { imported_from: source, status: user.status, cred_ids: [credential.id], totp: false },
    });
    return user;
  });
}

/** An erased user too, who must not be made again. */
async function importedAs(context: Context, key: string): Promise<User | undefined> {
  const row = await findRow(context.db, importedUsers, eq(importedUsers.key, key));
  return row && getUser(context, row);
}
