import { createHmac } from "node:crypto";
import { z } from "zod";
import type { Provider } from "../platform/settings/sign-in-settings.ts";
import { authorizationUrl, type Client, getWithToken, jsonOf, redeemCode, required } from "./oauth.ts";

// Once a version has expired, Facebook answers as the oldest that it still has.
const version = "v24.0";
const Account = z.looseObject({ id: z.string(), name: z.string().nullish(), email: z.string().nullish() });

export function facebook(options: Client): Provider {
  const name = "Facebook";
  function flow() {
    const [clientId = "", clientSecret = ""] = required(name, options, "clientId", "clientSecret");
    return {
      name,
      clientId,
      clientSecret,
      authorizationUrl: `https://www.facebook.com/${version}/dialog/oauth`,
      tokenUrl: `https://graph.facebook.com/${version}/oauth/access_token`,
      scope: "public_profile email",
      pkce: false,
    };
  }
  return {
    id: "facebook",
    name,
    start: async (trip) => authorizationUrl(flow(), trip),
    async finish(trip, answer, context) {
      const tokens = await redeemCode(context, flow(), trip, answer);
      const proof = createHmac("sha256", flow().clientSecret).update(tokens.access_token).digest("hex");
      const profileUrl = `https://graph.facebook.com/me?fields=id,name,email&appsecret_proof=${proof}`;
      const claims = Account.parse(await jsonOf(await getWithToken(context, profileUrl, tokens)));
      // Facebook does not say whether an address is verified.
      return {
        issuer: "https://www.facebook.com",
        subject: claims.id,
        displayName: claims.name ?? null,
        email: claims.email ?? null,
        emailVerified: false,
        claims,
      };
    },
  };
}
