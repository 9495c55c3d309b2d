import { text } from "../../input/fields.ts";
import { limits } from "../../input/limits.ts";
import type { Context } from "../context/context.ts";
import { inTurn } from "./hashing-queue.ts";

/** Any password that may be hashed or compared. Never trimmed. */
export const Password = text(1, limits.passwordMaxLength);
/** A password that a person picks. */
export const ChosenPassword = text(limits.passwordMinLength, limits.passwordMaxLength);

// The specification's floor. The library's algorithm is Argon2id, and a constraint on the table insists on it.
const cost = { memoryCost: 19456, timeCost: 2, parallelism: 1 };

/** A hash may wait behind hundreds of others, and a transaction would hold its connection and locks meanwhile. */
export function requireFreeToHash(context: Context): void {
  if (context.open?.allOrNothing) throw new Error("No transaction of ours may wait for a hash.");
}

/** Stores the composed form, since one keyboard sends "é" as one character and another as two. */
export async function hashSecret(context: Context, secret: string): Promise<string> {
  requireFreeToHash(context);
  const { hash } = await import("@node-rs/argon2");
  return inTurn(() => hash(secret.normalize("NFC"), cost));
}

/** The forms in which what was typed may have been hashed, by us or by a system that it was imported from. */
export function spellingsOf(typed: string): string[] {
  return [...new Set([typed, typed.normalize("NFC"), typed.normalize("NFD"), typed.normalize("NFKC")])];
}

export function secretMatches(
  context: Context,
  secret: string,
  storedHash: string | null | undefined,
): Promise<boolean> {
  requireFreeToHash(context);
  return passwordMatches(secret, storedHash);
}

/** With no hash to compare it does the same work, so that timing does not tell who has an account. */
export async function passwordMatches(password: string, storedHash: string | null | undefined): Promise<boolean> {
  const { hash, verify } = await import("@node-rs/argon2");
  if (storedHash) return inTurn(() => verify(storedHash, password));
  await inTurn(() => hash(password, cost));
  return false;
}
