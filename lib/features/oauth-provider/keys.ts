import { desc, gt, isNull, or } from "drizzle-orm";
import type { CryptoKey, JWK, JWTPayload, JWTVerifyGetKey } from "jose";
import { z } from "zod";
import { recordEvent } from "../../audit/record-event.ts";
import { lockByName } from "../../db/advisory-locks.ts";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { newUuid } from "../../ids/codec.ts";
import { type Context, secondsFromNow } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import { seal, unseal } from "../../platform/crypto/secret.ts";
import { oauthError } from "../../platform/oauth/parameters.ts";
import { issuerOf } from "../../platform/settings/address.ts";
import type { OauthSettings } from "../../platform/settings/settings.ts";
import { oauthKeys } from "./tables.ts";

type KeyRow = typeof oauthKeys.$inferSelect;

// A new key is published this long before it signs, so that whoever caches our keys has it by then.
const leadSeconds = 15 * 60;
// An old one stays this long afterwards: past any token's life, and for ID tokens that come back as hints.
const lingerSeconds = 30 * 24 * 60 * 60;

export function oauthSettings({ settings }: Context): OauthSettings {
  if (settings.oauth) return settings.oauth;
  throw new FlametrenchError(
    "not_found",
    "The OpenID Connect provider is off. Turn it on with the option oauth: true.",
  );
}

/** The newest first. */
function liveKeys({ db, settings }: Context): Promise<KeyRow[]> {
  return db
    .select()
    .from(oauthKeys)
    .where(or(isNull(oauthKeys.expiresAt), gt(oauthKeys.expiresAt, settings.now())))
    .orderBy(desc(oauthKeys.signsFrom));
}

async function addKey(tx: Context, signsFrom: Date): Promise<KeyRow> {
  const { algorithm } = oauthSettings(tx);
  const { exportJWK, generateKeyPair } = await import("jose");
  const { publicKey, privateKey } = await generateKeyPair(algorithm, { extractable: true });
  const id = newUuid();
  const key = {
    id,
    algorithm,
    publicJwk: { ...(await exportJWK(publicKey)), kid: id, alg: algorithm, use: "sig" },
    sealedPrivate: await seal(tx, "signing key", JSON.stringify(await exportJWK(privateKey))),
    signsFrom,
    expiresAt: null,
  };
  await tx.db
    .update(oauthKeys)
    .set({ expiresAt: secondsFromNow(tx, lingerSeconds) })
    .where(isNull(oauthKeys.expiresAt));
  await tx.db.insert(oauthKeys).values(key);
  return key;
}

/** The first is made when it is first needed. */
async function signingKey(context: Context): Promise<KeyRow> {
  const { algorithm } = oauthSettings(context);
  const current = async (on: Context): Promise<KeyRow | undefined> =>
    (await liveKeys(on)).find((key) => key.algorithm === algorithm && key.signsFrom <= on.settings.now());
  return (
    (await current(context)) ??
    transaction(context, async (tx) => {
      await lockByName(tx.db, "oauth keys");
      // A minute back, for a node whose clock is behind this one's.
      return (await current(tx)) ?? addKey(tx, secondsFromNow(tx, -60));
    })
  );
}

export const RotateKey = z.strictObject({
  /** For a key that has leaked: every earlier one is withdrawn now, and its tokens stop working. */
  immediately: z.boolean().default(false),
});
export const RotatedKey = z.strictObject({ kid: z.string(), signsFrom: z.date() });

export function rotateKey(
  context: Context,
  { immediately }: z.output<typeof RotateKey>,
): Promise<z.infer<typeof RotatedKey>> {
  return transaction(context, async (tx) => {
    await lockByName(tx.db, "oauth keys");
    await (immediately ? tx.db.delete(oauthKeys) : signingKey(tx));
    const { id, signsFrom } = await addKey(tx, secondsFromNow(tx, immediately ? -60 : leadSeconds));
    await recordEvent(tx, {
      action: "identity.signing_key.rotate",
      target: { kind: "key", id },
      metadata: { immediately },
    });
    return { kid: id, signsFrom };
  });
}

export async function publishedKeys(context: Context): Promise<{ keys: JWK[] }> {
  await signingKey(context);
  return { keys: (await liveKeys(context)).map(({ publicJwk }) => publicJwk) };
}

const known = new Map<string, CryptoKey>();

/** Only the parsing is remembered. Whether a key still counts is read each time. */
async function imported(context: Context, key: KeyRow, half: "public" | "private"): Promise<CryptoKey> {
  const name = `${half} ${key.id}`;
  if (!known.has(name)) {
    const { importJWK } = await import("jose");
    const jwk = half === "public" ? key.publicJwk : JSON.parse(await unseal(context, "signing key", key.sealedPrivate));
    known.set(name, (await importJWK(jwk, key.algorithm)) as CryptoKey);
  }
  return known.get(name) as CryptoKey;
}

/** `typ` is what keeps one kind of token from passing for another. */
type TokenType = "at+jwt" | "JWT" | "logout+jwt";

export async function signToken(
  context: Context,
  typ: TokenType,
  claims: JWTPayload,
  seconds: number,
): Promise<string> {
  const key = await signingKey(context);
  const { SignJWT } = await import("jose");
  const iat = Math.floor(context.settings.now().getTime() / 1000);
  return new SignJWT({ ...claims, iss: issuerOf(context.settings), jti: newUuid(), iat, exp: iat + seconds })
    .setProtectedHeader({ alg: key.algorithm, kid: key.id, typ })
    .sign(await imported(context, key, "private"));
}

/** Reads the keys first, so that whatever fails in verifying is the token's fault, and never an outage. */
export async function verificationKeys(context: Context): Promise<JWTVerifyGetKey> {
  const keys = await liveKeys(context);
  return ({ kid, alg }) => {
    const key = keys.find(({ id, algorithm }) => id === kid && algorithm === alg);
    return key ? imported(context, key, "public") : Promise.reject(oauthError("invalid_request", "No such key."));
  };
}
