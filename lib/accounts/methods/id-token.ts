import type { JWTVerifyGetKey } from "jose";
import { z } from "zod";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { recordFailure } from "../../identity/credentials/confirm-password.ts";
import { text } from "../../input/fields.ts";
import { challengeKind } from "../../platform/challenges.ts";
import type { Context } from "../../platform/context/context.ts";
import { boundedFetch } from "../../platform/network/bounded-fetch.ts";
import type { IdTokenIssuer } from "../../platform/settings/sign-in-settings.ts";
import { completeSignIn } from "../sign-in/complete-sign-in.ts";
import type { SignInOutcome } from "../sign-in/evidence.ts";
import { identityFromClaims } from "./claims.ts";
import type { ProviderIdentity } from "./identity-provider.ts";
import { askProvider, evidenceOf } from "./provider-identity.ts";

export const IdToken = text(1, 16_384);
export const TradeIdToken = z.strictObject({ idToken: IdToken, nonce: text(0, 512).optional() });

const mostAgeSeconds = 10 * 60;
const clockTolerance = 60;
const traded = challengeKind<true>("traded ID token");
const keySets = new WeakMap<IdTokenIssuer, JWTVerifyGetKey>();

async function keysOf(trusted: IdTokenIssuer, limitMs: number): Promise<JWTVerifyGetKey> {
  const discover = async (): Promise<string> => {
    const response = await boundedFetch(limitMs)(
      `${trusted.issuer.replace(/\/$/, "")}/.well-known/openid-configuration`,
    );
    return z.object({ issuer: z.literal(trusted.issuer), jwks_uri: z.url() }).parse(await response.json()).jwks_uri;
  };
  const { issuerKeys } = await import("../../platform/oauth/issuer-keys.ts");
  const keys = keySets.get(trusted) ?? issuerKeys(trusted.jwksUrl ?? (await discover()), limitMs);
  keySets.set(trusted, keys);
  return keys;
}

function refused(why: string): FlametrenchError {
  return new FlametrenchError("unauthorized.invalid_credential", `This ID token ${why}.`);
}

async function issuerOf({ settings }: Context, idToken: string): Promise<IdTokenIssuer> {
  const { decodeJwt } = await import("jose");
  let issuer: string | undefined;
  try {
    issuer = decodeJwt(idToken).iss;
  } catch {
    throw refused("is no JWT");
  }
  const trusted = settings.signIn.idTokens.find((candidate) => candidate.issuer === issuer);
  if (!trusted) throw refused("is from an issuer that is not in signIn.idTokens");
  return trusted;
}

/** Accepts each token once. */
export async function verifyIdToken(
  context: Context,
  { idToken, nonce }: z.output<typeof TradeIdToken>,
): Promise<ProviderIdentity> {
  const { jwtVerify } = await import("jose");
  const { isTokensFault } = await import("../../platform/oauth/issuer-keys.ts");
  const trusted = await issuerOf(context, idToken);
  const { issuer, audience } = trusted;
  const terms = {
    issuer,
    audience,
    requiredClaims: ["sub", "exp"],
    maxTokenAge: mostAgeSeconds,
    clockTolerance,
    currentDate: context.settings.now(),
  };
  const verified = await askProvider(context, issuer, async () =>
    jwtVerify(idToken, await keysOf(trusted, context.settings.providerTimeoutMs), terms).catch((error: unknown) => {
      if (!isTokensFault(error)) throw error;
      return `is not valid: ${error.message}`;
    }),
  );
  const refuse = async (why: string): Promise<never> => {
    await recordFailure(context, undefined);
    throw refused(why);
  };
  if (typeof verified === "string") return refuse(verified);
  const { payload, protectedHeader } = verified;
  if (!/^jwt$/i.test(protectedHeader.typ ?? "JWT") || "events" in payload) return refuse("is a token of another kind");
  if (nonce !== undefined && payload.nonce !== nonce) return refuse("has another nonce");
  // Without its signature, of which one token can have several that are valid.
  const signedPart = idToken.slice(0, idToken.lastIndexOf("."));
  if (!(await traded.claim(context, signedPart, true, mostAgeSeconds + 3 * clockTolerance)))
    return refuse("was already used");
  return identityFromClaims(payload);
}

export async function signInWithIdToken(
  context: Context,
  input: z.output<typeof TradeIdToken>,
): Promise<SignInOutcome> {
  const identity = await verifyIdToken(context, input);
  const name = URL.canParse(identity.issuer) ? new URL(identity.issuer).host : identity.issuer;
  return completeSignIn(context, await evidenceOf(context, { id: "id_token", name }, identity));
}
