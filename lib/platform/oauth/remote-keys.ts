import type { JWTVerifyGetKey } from "jose";
import { issuerLimitMs, issuerUnavailable } from "./discover-issuer.ts";
import { issuerKeys, isTokensFault } from "./issuer-keys.ts";

/** The keys of a provider of ours. If they cannot be fetched that is an outage, and says nothing of the token. */
export function remoteKeys(issuer: string): JWTVerifyGetKey {
  const keys = issuerKeys(`${issuer}/oauth/jwks`, issuerLimitMs);
  return async (header, token) => {
    try {
      return await keys(header, token);
    } catch (error) {
      throw isTokensFault(error) ? error : issuerUnavailable(error, issuer);
    }
  };
}
