import { hash, randomBytes, timingSafeEqual } from "node:crypto";

/** 32 random bytes. Hex, so that none can begin with `pat_` or `shr_` by chance. */
export function newToken(): string {
  return randomBytes(32).toString("hex");
}

export function hashToken(token: string): string {
  return hash("sha256", token);
}

export function tokenMatches(token: string, storedHash: string): boolean {
  return timingSafeEqual(Buffer.from(hashToken(token)), Buffer.from(storedHash));
}
