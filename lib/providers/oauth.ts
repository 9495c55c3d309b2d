import { createHash } from "node:crypto";
import { decodeJwt } from "jose";
import { z } from "zod";
import { providerRefused } from "../accounts/methods/provider-identity.ts";
import { FlametrenchError } from "../errors/flametrench-error.ts";
import type { Context } from "../platform/context/context.ts";
import { boundedFetch } from "../platform/network/bounded-fetch.ts";
import { isSignedBy } from "../platform/oauth/issuer-keys.ts";
import type { Trip } from "../platform/settings/sign-in-settings.ts";

export interface Client {
  clientId: string | undefined;
  clientSecret: string | undefined;
}

/** Options may come straight from `process.env`. They are looked at on first use, so a build needs none. */
export function required<Options extends object>(
  name: string,
  options: Options,
  ...keys: (keyof Options & string)[]
): string[] {
  return keys.map((key) => {
    const value = options[key];
    if (typeof value === "string" && value) return value;
    throw new FlametrenchError("invalid_setup", `The provider ${name} needs its ${key}.`);
  });
}

/** One provider's side of the authorization code flow. */
export interface CodeFlow {
  name: string;
  clientId: string;
  authorizationUrl: string;
  tokenUrl: string;
  scope: string;
  pkce: boolean;
}

export function authorizationUrl(
  flow: Omit<CodeFlow, "name" | "tokenUrl">,
  { redirectUri, state, codeVerifier }: Trip,
  more: Record<string, string> = {},
): URL {
  const url = new URL(flow.authorizationUrl);
  const parameters = {
    response_type: "code",
    client_id: flow.clientId,
    redirect_uri: redirectUri,
    scope: flow.scope,
    state,
    ...(flow.pkce && {
      code_challenge: createHash("sha256").update(codeVerifier).digest("base64url"),
      code_challenge_method: "S256",
    }),
    ...more,
  };
  for (const [name, value] of Object.entries(parameters)) url.searchParams.set(name, value);
  // Everyone reads %20 as a space. Apple does not read + as one.
  url.search = url.search.replaceAll("+", "%20");
  return url;
}

const Tokens = z.object({ access_token: z.string().regex(/^[\x21-\x7e]+$/), id_token: z.string().optional() });
type Tokens = z.infer<typeof Tokens>;
// Facebook's is an object.
const Refusal = z.object({
  error: z.union([z.string(), z.object({ type: z.string() }).transform(({ type }) => type)]),
});
const headers = { accept: "application/json", "user-agent": "flametrench" };

/** Tells a provider that says no from one that is down. */
export async function redeemCode(
  { settings }: Context,
  { name, tokenUrl, clientId, clientSecret, pkce }: CodeFlow & { clientSecret: string },
  { redirectUri, codeVerifier }: Trip,
  answer: URLSearchParams,
): Promise<Tokens> {
  const body = new URLSearchParams({
    grant_type: "authorization_code",
    code: answer.get("code") ?? "",
    redirect_uri: redirectUri,
    client_id: clientId,
    client_secret: clientSecret,
    ...(pkce && { code_verifier: codeVerifier }),
  });
  const response = await boundedFetch(settings.providerTimeoutMs)(tokenUrl, {
    method: "POST",
    headers,
    body,
    redirect: "manual",
  });
  const json: unknown = await response.json().catch(() => undefined);
  const refusal = Refusal.safeParse(json).data;
  // GitHub says no with the status 200.
  if (refusal && [200, 400, 401].includes(response.status)) throw providerRefused(name, new Error(refusal.error));
  if (!response.ok) throw new Error(`The token request answered ${response.status}.`);
  return Tokens.parse(json);
}

export async function requireSignature(
  { settings }: Context,
  name: string,
  idToken: string | undefined,
  signer: { keysUrl: string | undefined; clientSecret?: string | undefined },
): Promise<void> {
  if (!(await isSignedBy(idToken ?? "", { ...signer, limitMs: settings.providerTimeoutMs })))
    throw providerRefused(name, new Error("The ID token is missing, or its signature is wrong."));
}

export async function idTokenClaims(
  context: Context,
  { name, clientId, keysUrl }: CodeFlow & { keysUrl: string },
  { nonce }: Trip,
  { id_token: idToken = "" }: Tokens,
  issuerOf: (claims: Record<string, unknown>) => string[],
): Promise<Record<string, unknown>> {
  await requireSignature(context, name, idToken, { keysUrl });
  const claims = decodeJwt(idToken);
  const isCurrent = (claims.exp ?? 0) > Date.now() / 1000 - 60;
  if (
    isCurrent &&
    claims.nonce === nonce &&
    [claims.aud].flat().includes(clientId) &&
    issuerOf(claims).includes(claims.iss ?? "")
  )
    return claims;
  throw providerRefused(name, new Error("The ID token's issuer, audience, expiry or nonce is wrong."));
}

export function getWithToken({ settings }: Context, url: string, tokens: Tokens): Promise<Response> {
  return boundedFetch(settings.providerTimeoutMs)(url, {
    headers: { ...headers, authorization: `Bearer ${tokens.access_token}` },
  });
}

export async function jsonOf(response: Response): Promise<unknown> {
  if (!response.ok) throw new Error(`Its API answered ${response.status}.`);
  return response.json();
}
