import { uuidPattern } from "../ids/codec.ts";
import type { Provider } from "../platform/settings/sign-in-settings.ts";
import { identityFromClaims } from "./claims.ts";
import { authorizationUrl, type Client, idTokenClaims, redeemCode, required } from "./oauth.ts";

/** `tenant` is a directory's id, `organizations`, `consumers`, or by default `common`. */
export function microsoft(options: Client & { tenant?: string | undefined }): Provider {
  const name = "Microsoft";
  function flow() {
    const [clientId = "", clientSecret = ""] = required(name, options, "clientId", "clientSecret");
    const tenant = options.tenant || "common";
    const base = `https://login.microsoftonline.com/${tenant}`;
    // A directory can give an app signing keys of its own, which are listed only under the app's id.
    const ownKeys = /^(common|organizations|consumers)$/i.test(tenant) ? "" : `?appid=${encodeURIComponent(clientId)}`;
    return {
      name,
      clientId,
      clientSecret,
      authorizationUrl: `${base}/oauth2/v2.0/authorize`,
      tokenUrl: `${base}/oauth2/v2.0/token`,
      keysUrl: `${base}/discovery/v2.0/keys${ownKeys}`,
      scope: "openid email profile",
      pkce: true,
    };
  }
  return {
    id: "microsoft",
    name,
    start: async (trip) => authorizationUrl(flow(), trip, { nonce: trip.nonce }),
    async finish(trip, answer, context) {
      const tokens = await redeemCode(context, flow(), trip, answer);
      const directory = uuidPattern.test(options.tenant ?? "") ? options.tenant?.toLowerCase() : undefined;
      const claims = await idTokenClaims(context, flow(), trip, tokens, ({ tid }) => [
        `https://login.microsoftonline.com/${directory ?? tid}/v2.0`,
      ]);
      // A directory's admin can put any address on an account. Only this optional claim says that its domain is theirs.
      return {
        ...identityFromClaims(claims),
        emailVerified: [true, "1", "true"].includes(claims.xms_edov as string | boolean),
      };
    },
  };
}
