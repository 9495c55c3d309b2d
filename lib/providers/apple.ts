import { createPrivateKey } from "node:crypto";
import { SignJWT } from "jose";
import { z } from "zod";
import type { Provider } from "../platform/settings/sign-in-settings.ts";
import { identityFromClaims } from "./claims.ts";
import { authorizationUrl, idTokenClaims, redeemCode, required } from "./oauth.ts";

interface AppleOptions {
  /** The Services ID. */
  clientId: string | undefined;
  teamId: string | undefined;
  keyId: string | undefined;
  /** The contents of the `.p8` file. */
  privateKey: string | undefined;
}

const issuer = "https://appleid.apple.com";
const FirstVisit = z.object({ name: z.object({ firstName: z.string().nullish(), lastName: z.string().nullish() }) });

/** Sent beside the code, unsigned, and only the first time. So the name is taken from it, and never the address. */
function nameIn(user: string | null): string | null {
  try {
    const { firstName, lastName } = FirstVisit.parse(JSON.parse(user ?? "")).name;
    return [firstName, lastName].filter(Boolean).join(" ");
  } catch {
    return null;
  }
}

export function apple(options: AppleOptions): Provider {
  const name = "Apple";
  async function prepare() {
    const [clientId = "", teamId = "", keyId = "", pem = ""] = required(
      name,
      options,
      "clientId",
      "teamId",
      "keyId",
      "privateKey",
    );
    const clientSecret = await new SignJWT({ iss: teamId, sub: clientId, aud: issuer })
      .setProtectedHeader({ alg: "ES256", kid: keyId })
      .setIssuedAt()
      .setExpirationTime("5m")
      // An environment variable often holds its line breaks as \n.
      .sign(createPrivateKey(pem.replaceAll("\\n", "\n")));
    return {
      name,
      clientId,
      clientSecret,
      authorizationUrl: `${issuer}/auth/authorize`,
      tokenUrl: `${issuer}/auth/token`,
      keysUrl: `${issuer}/auth/keys`,
      scope: "name email",
      pkce: false,
    };
  }
  return {
    id: "apple",
    name,
    start: async (trip) => authorizationUrl(await prepare(), trip, { nonce: trip.nonce, response_mode: "form_post" }),
    async finish(trip, answer, context) {
      const flow = await prepare();
      const tokens = await redeemCode(context, flow, trip, answer);
      const claims = await idTokenClaims(context, flow, trip, tokens, () => [issuer]);
      return { ...identityFromClaims(claims), displayName: nameIn(answer.get("user")) };
    },
  };
}
