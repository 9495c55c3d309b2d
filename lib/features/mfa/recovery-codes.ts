import { randomInt } from "node:crypto";
import { and, eq, sql } from "drizzle-orm";
import type { Context } from "../../platform/context/context.ts";
import { hashSecret, secretMatches } from "../../platform/crypto/password-hash.ts";
import { activeFactors, type FactorRow, wrongCode } from "./factor-rows.ts";
import { factors } from "./tables.ts";

// Without 0, O, 1, I and L, which are misread.
const alphabet = "ABCDEFGHJKMNPQRSTUVWXYZ23456789";

export const isRecoveryCode = (code: string): boolean =>
  new RegExp(`^([${alphabet}]{4}-){2}[${alphabet}]{4}$`).test(code);
const inGroups = (characters: string): string => characters.replace(/(.{4})(?=.)/g, "$1-");

export async function newRecoveryCodes(context: Context): Promise<{ codes: string[]; hashes: string[] }> {
  const codes = Array.from({ length: 10 }, () =>
    inGroups(Array.from({ length: 12 }, () => alphabet[randomInt(alphabet.length)]).join("")),
  );
  return { codes, hashes: await Promise.all(codes.map((code) => hashSecret(context, code))) };
}

/** The stored hash that a typed code fits, found before any transaction opens. */
export async function findRecoveryHash(context: Context, usrId: string, typed: string): Promise<string | undefined> {
  const code = inGroups(typed);
  const [row] = isRecoveryCode(code) ? await activeFactors(context, usrId, "recovery") : [];
  for (const hash of row?.codeHashes ?? []) if (await secretMatches(context, code, hash)) return hash;
  return undefined;
}

export async function useRecoveryHash(tx: Context, usrId: string, hash: string | undefined): Promise<FactorRow> {
  if (!hash) throw wrongCode();
  const [used] = await tx.db
    .update(factors)
    .set({ codeHashes: sql`${factors.codeHashes} - ${hash}::text`, updatedAt: tx.settings.now() })
    .where(and(eq(factors.usrId, usrId), sql`${factors.codeHashes} ? ${hash}::text`))
    .returning();
  if (!used) throw wrongCode();
  return used;
}
