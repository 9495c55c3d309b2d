import { compactVerify, createRemoteJWKSet, customFetch, errors, type JWTVerifyGetKey } from "jose";
import { boundedFetch } from "../network/bounded-fetch.ts";

/** An issuer's published keys, kept for ten minutes. An unknown key id fetches them again, once in `cooldownMs`. */
export function issuerKeys(url: string, limitMs: number, cooldownMs = 30_000): JWTVerifyGetKey {
  return createRemoteJWKSet(new URL(url), { [customFetch]: boundedFetch(limitMs), cooldownDuration: cooldownMs });
}

/** False where the keys could not be fetched. jose throws its bare class for a wrong status. */
export function isTokensFault(error: unknown): error is errors.JOSEError {
  return error instanceof errors.JOSEError && !["ERR_JOSE_GENERIC", "ERR_JWKS_INVALID"].includes(error.code);
}

interface Signer {
  keysUrl: string | undefined;
  /** For an issuer that signs with HS256 and its like (OpenID Connect Core, 10.1). */
  clientSecret?: string | undefined;
  limitMs: number;
}

const keySets = new Map<string, JWTVerifyGetKey>();

/** For an ID token that an issuer's token endpoint gave us. Throws if its keys cannot be fetched. */
export function isSignedBy(idToken: string, { keysUrl, clientSecret, limitMs }: Signer): Promise<boolean> {
  const keyFor: JWTVerifyGetKey = (header, token) => {
    if (header.alg.startsWith("HS") && clientSecret) return Buffer.from(clientSecret);
    if (!keysUrl) throw new errors.JWKSNoMatchingKey();
    // No stranger chose this token's key id, so a new key can be fetched at once.
    const keys = keySets.get(keysUrl) ?? issuerKeys(keysUrl, limitMs, 0);
    keySets.set(keysUrl, keys);
    return keys(header, token);
  };
  return compactVerify(idToken, keyFor).then(
    () => true,
    (error: unknown) => (isTokensFault(error) ? false : Promise.reject(error)),
  );
}
