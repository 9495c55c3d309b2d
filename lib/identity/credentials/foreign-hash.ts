import { createCipheriv, type ScryptOptions, scrypt, timingSafeEqual } from "node:crypto";
import { eq } from "drizzle-orm";
import { findRow } from "../../db/database.ts";
import { foreignHashKeys } from "../../db/schema.ts";
import { found } from "../../errors/flametrench-error.ts";
import { newUuid } from "../../ids/codec.ts";
import type { Context } from "../../platform/context/context.ts";
import { inTurn } from "../../platform/crypto/hashing-queue.ts";
import { passwordMatches } from "../../platform/crypto/password-hash.ts";
import { seal, unseal } from "../../platform/crypto/secret.ts";

/** A Firebase project's hash parameters. The first two are in base64. */
export interface FirebaseKey {
  signerKey: string;
  saltSeparator: string;
  rounds: number;
  memCost: number;
}

/**
 * What a password credential holds until its foreign hash is first matched. It is Argon2id with a digest of zeros, for
 * which no password can be found.
 */
export const lockedHash = `$argon2id$v=19$m=19456,t=2,p=1$${"A".repeat(22)}$${"A".repeat(43)}`;

const keyPurpose = "Firebase signer key";
const bcryptPattern = /^\$2[aby]\$(\d\d)\$[./A-Za-z0-9]{53}$/;
const argon2Pattern =
  /^\$argon2(?:id|i)\$v=19\$m=([1-9]\d*),t=([1-9]\d*),p=([1-9]\d*)\$([A-Za-z0-9+/]{11,64})\$([A-Za-z0-9+/]{16,86})$/;
const betterAuthPattern = /^([0-9a-f]{32}):([0-9a-f]{128})$/;
const firebasePattern = /^\$firebase\$([^$]+)\$([^$]*)\$([^$]+)$/;
// How Supabase keeps a hash that it took over from Firebase, with the project's parameters in it.
const fbscryptPattern =
  /^\$fbscrypt\$v=1,n=(\d+),r=(\d+),p=(\d+)(?:,ss=([\w+/=-]{1,256}))?,sk=([\w+/=-]{16,256})\$([\w+/=-]{1,256})\$([\w+/=-]{16,256})$/;

const isWholeBase64 = (text: string): boolean =>
  Buffer.from(text, "base64").toString("base64").replace(/=+$/, "") === text;

/** Why a hash cannot be kept. Anybody can make the server compute it by guessing, so its cost is bounded. */
export function foreignHashProblem(hash: string): string | undefined {
  const bcrypt = bcryptPattern.exec(hash);
  if (bcrypt) {
    const cost = Number(bcrypt[1]);
    return cost >= 4 && cost <= 14 ? undefined : `has a bcrypt cost of ${cost}, outside 4 to 14`;
  }
  const argon2 = argon2Pattern.exec(hash);
  if (argon2?.slice(4).every(isWholeBase64)) {
    const [memoryKib = 0, passes = 0, lanes = 0] = argon2.slice(1, 4).map(Number);
    const isBounded = memoryKib >= 8 * lanes && memoryKib <= 128 * 1024 && passes <= 10 && lanes <= 16;
    return isBounded ? undefined : "has Argon2 costs beyond m=131072, t=10, p=16";
  }
  const fbscrypt = fbscryptPattern.exec(hash);
  if (fbscrypt && Buffer.byteLength(fbscrypt[5] ?? "", "base64") === Buffer.byteLength(fbscrypt[7] ?? "", "base64")) {
    const [memCost = 0, rounds = 0, lanes] = fbscrypt.slice(1, 4).map(Number);
    const isBounded = memCost >= 1 && memCost <= 14 && rounds >= 1 && rounds <= 8 && lanes === 1;
    return isBounded ? undefined : "has scrypt costs beyond n=14, r=8, p=1";
  }
  return betterAuthPattern.test(hash) ? undefined : "is not a whole bcrypt, Argon2, fbscrypt or Better Auth hash";
}

/** Names the algorithm and its parameters, without salt or digest. */
export function costOf(hash: string): string {
  if (bcryptPattern.test(hash)) return `bcrypt ${hash.slice(4, 6)}`;
  return betterAuthPattern.test(hash) ? "scrypt" : hash.split("$").slice(1, -2).join(" ");
}

export function firebaseHash(keyId: string, salt: string, hash: string): string {
  return `$firebase$${keyId}$${salt}$${hash}`;
}

/** Returns its id, which stays the same when the same parameters come again. */
export async function storeFirebaseKey(tx: Context, key: FirebaseKey): Promise<string> {
  const plain = JSON.stringify(key);
  for (const { id, sealedSecret } of await tx.db.select().from(foreignHashKeys))
    if ((await unseal(tx, keyPurpose, sealedSecret)) === plain) return id;
  const id = newUuid();
  await tx.db.insert(foreignHashKeys).values({ id, sealedSecret: await seal(tx, keyPurpose, plain) });
  return id;
}

/** A hash as it is stored: a key that it carries is sealed apart. `keyIds` remembers the keys of earlier calls. */
export async function withSealedKey(tx: Context, hash: string, keyIds: Map<string, string>): Promise<string> {
  const [, memCost, rounds, , saltSeparator = "", signerKey, salt = "", digest = ""] = fbscryptPattern.exec(hash) ?? [];
  if (!signerKey) return hash;
  const key = { signerKey, saltSeparator, rounds: Number(rounds), memCost: Number(memCost) };
  const keyId = keyIds.get(JSON.stringify(key)) ?? (await storeFirebaseKey(tx, key));
  keyIds.set(JSON.stringify(key), keyId);
  return firebaseHash(keyId, salt, digest);
}

export async function foreignHashMatches(context: Context, password: string, hash: string): Promise<boolean> {
  if (bcryptPattern.test(hash)) {
    const { compare } = await import("bcryptjs");
    return inTurn(() => compare(password, hash));
  }
  const [, salt, key] = betterAuthPattern.exec(hash) ?? [];
  // Better Auth salts with the hex digits themselves.
  if (salt && key)
    return isSame(await scryptOf(password.normalize("NFKC"), salt, { N: 16384, r: 16 }), Buffer.from(key, "hex"));
  const firebase = firebasePattern.exec(hash);
  return firebase ? firebaseMatches(context, password, firebase.slice(1)) : passwordMatches(password, hash);
}

/** Firebase's hash is the project's signer key, encrypted under a key that scrypt derives from the password. */
async function firebaseMatches(
  context: Context,
  password: string,
  [keyId = "", salt = "", hash = ""]: string[],
): Promise<boolean> {
  const row = await findRow(context.db, foreignHashKeys, eq(foreignHashKeys.id, keyId));
  const key: FirebaseKey = JSON.parse(await unseal(context, keyPurpose, found(row, keyPurpose).sealedSecret));
  const bytes = (base64: string): Buffer => Buffer.from(base64, "base64");
  const salted = Buffer.concat([bytes(salt), bytes(key.saltSeparator)]);
  const derived = await scryptOf(password, salted, { N: 2 ** key.memCost, r: key.rounds });
  const cipher = createCipheriv("aes-256-ctr", derived.subarray(0, 32), Buffer.alloc(16));
  return isSame(cipher.update(bytes(key.signerKey)), bytes(hash));
}

function scryptOf(password: string, salt: string | Buffer, cost: ScryptOptions): Promise<Buffer> {
  const options = { ...cost, p: 1, maxmem: 64 * 1024 * 1024 };
  return inTurn(
    () =>
      new Promise((resolve, reject) =>
        scrypt(password, salt, 64, options, (error, key) => (error ? reject(error) : resolve(key))),
      ),
  );
}

function isSame(one: Buffer, other: Buffer): boolean {
  return one.length === other.length && timingSafeEqual(one, other);
}
