import { and, eq, inArray, sql } from "drizzle-orm";
import { queryRows } from "../../db/database.ts";
import { credentials, foreignHashes, users } from "../../db/schema.ts";
import type { Context } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import { hashSecret, passwordMatches, requireFreeToHash, spellingsOf } from "../../platform/crypto/password-hash.ts";
import { type CredentialRow, lockCredential } from "./credential-rows.ts";
import { recordCredentialEvent } from "./credentials.ts";
import { costOf, foreignHashMatches } from "./foreign-hash.ts";

/** Both in one statement, so that a sign-in beside the first one sees either the old hash or the new. */
async function hashesOf(
  context: Context,
  credId: string,
): Promise<{ own: string | null; foreign: string | null } | undefined> {
  const [row] = await context.db
    .select({ own: credentials.passwordHash, foreign: foreignHashes.hash })
    .from(credentials)
    .innerJoin(users, eq(users.id, credentials.usrId))
    .leftJoin(foreignHashes, eq(foreignHashes.credId, credentials.id))
    .where(and(eq(credentials.id, credId), eq(credentials.status, "active"), eq(users.status, "active")));
  return row;
}

// Looked up where there is no credential, so that an unknown address takes as long.
const nobody = "cred_00000000000070008000000000000000";

// Bounds the work of one wrong guess, whatever was imported.
const mostCosts = 8;

/**
 * Every wrong guess computes one hash of each cost that is held, so that its time tells neither who has an account nor
 * who was imported. A pause would not do: it does not slow down under load as the work does.
 */
async function evenOutWork(context: Context, password: string, computed: string | null | undefined): Promise<void> {
  // One step down the index for each cost.
  const samples = await queryRows<{ cost: string; hash: string }>(
    context.db,
    sql`with recursive sample as (
        (select cost, hash from ${foreignHashes} order by cost limit 1)
        union all
        select later.* from sample, lateral (
          select cost, hash from ${foreignHashes} where cost > sample.cost order by cost limit 1) as later)
      select cost, hash from sample limit ${mostCosts}`,
  );
  if (computed) await passwordMatches(password, null);
  const spent = computed && costOf(computed);
  for (const { hash } of samples.filter(({ cost }) => cost !== spent)) {
    // Somebody else's unreadable hash is no reason to fail this request.
    await foreignHashMatches(context, password, hash).catch(() => false);
  }
}

/** Whether this is the password of an active user's credential, in any of its spellings. */
export async function checkPassword(
  context: Context,
  credential: CredentialRow | undefined,
  typed: string,
): Promise<boolean> {
  requireFreeToHash(context);
  for (const spelling of spellingsOf(typed)) if (await checkSpelling(context, credential, spelling)) return true;
  return false;
}

/** An imported password that matches becomes Argon2id. */
async function checkSpelling(
  context: Context,
  credential: CredentialRow | undefined,
  password: string,
): Promise<boolean> {
  const credId = credential?.id ?? nobody;
  const { own, foreign } = (await hashesOf(context, credId)) ?? {};
  const matches = await (foreign ? foreignHashMatches(context, password, foreign) : passwordMatches(password, own));
  if (!matches) await evenOutWork(context, password, foreign);
  if (!matches || !foreign) return matches;

  // bcrypt read only the first 72 bytes. From now on, all that was typed counts.
  const passwordHash = await hashSecret(context, password);
  const isUnchanged = await transaction(context, async (tx) => {
    const { credential: current } = await lockCredential(tx, credId);
    if ((await hashesOf(tx, credId))?.foreign !== foreign) return false;
    await tx.db
      .update(credentials)
      .set({ passwordHash, updatedAt: tx.settings.now() })
      .where(eq(credentials.id, credId));
    await recordCredentialEvent(tx, "rehash", current);
    return true;
  });
  return isUnchanged || checkSpelling(context, credential, password);
}

/** A new password ends an imported one, also where that lies on another of the user's addresses. */
export async function dropForeignHashesOf(tx: Context, usrId: string): Promise<void> {
  const theirs = tx.db.select({ id: credentials.id }).from(credentials).where(eq(credentials.usrId, usrId));
  await tx.db.delete(foreignHashes).where(inArray(foreignHashes.credId, theirs));
}
