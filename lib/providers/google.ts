import type { Provider } from "../platform/settings/sign-in-settings.ts";
import { identityFromClaims } from "./claims.ts";
import { authorizationUrl, type Client, idTokenClaims, redeemCode, required } from "./oauth.ts";

const issuer = "https://accounts.google.com";

export function google(options: Client): Provider {
  const name = "Google";
  function flow() {
    const [clientId = "", clientSecret = ""] = required(name, options, "clientId", "clientSecret");
    return {
      name,
      clientId,
      clientSecret,
      authorizationUrl: `${issuer}/o/oauth2/v2/auth`,
      tokenUrl: "https://oauth2.googleapis.com/token",
      keysUrl: "https://www.googleapis.com/oauth2/v3/certs",
      scope: "openid email profile",
      pkce: true,
    };
  }
  return {
    id: "google",
    name,
    start: async (trip) => authorizationUrl(flow(), trip, { nonce: trip.nonce }),
    async finish(trip, answer, context) {
      const tokens = await redeemCode(context, flow(), trip, answer);
      // Google spells its issuer in two ways.
      const claims = await idTokenClaims(context, flow(), trip, tokens, () => [issuer, "accounts.google.com"]);
      return { ...identityFromClaims(claims), issuer };
    },
  };
}
