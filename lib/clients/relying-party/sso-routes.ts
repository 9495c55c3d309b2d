import { type JWTVerifyGetKey, jwtVerify } from "jose";
import * as oidc from "openid-client";
import { FlametrenchError, forbidden } from "../../errors/flametrench-error.ts";
import { safeReturnPath } from "../../input/return-path.ts";
import { readBody } from "../../platform/network/read-body.ts";
import { issuerLimitMs, issuerUnavailable } from "../../platform/oauth/discover-issuer.ts";
import { isSignedBy } from "../../platform/oauth/issuer-keys.ts";
import type { SealedCookie } from "./sealed-cookie.ts";
import { forgetSession, type SsoSession } from "./sso-session.ts";

export interface RelyingParty {
  configuration: oidc.Configuration;
  keys: JWTVerifyGetKey;
  baseUrl: string;
  /** Where these routes are, as a whole address. */
  routesUrl: string;
  session: SealedCookie<SsoSession>;
  /** One for each sign-in that is under way, so that two tabs do not undo each other. */
  attempt(state: string): SealedCookie<{ verifier: string; nonce: string; returnTo: string }>;
}

const refused = (message: string): FlametrenchError => new FlametrenchError("provider.refused", message);

function seeOther(location: string | URL, ...cookies: string[]): Response {
  const headers = new Headers({
    location: String(location),
    "cache-control": "no-store",
    "referrer-policy": "no-referrer",
  });
  for (const cookie of cookies) headers.append("set-cookie", cookie);
  return new Response(null, { status: 303, headers });
}

async function signIn(party: RelyingParty, request: Request): Promise<Response> {
  // Next.js fetches a redirect's target before it leaves the page for it. Any answer that is no page makes it leave.
  if (request.headers.has("rsc")) return new Response(null, { status: 204 });
  const [state, nonce, verifier] = [oidc.randomState(), oidc.randomNonce(), oidc.randomPKCECodeVerifier()];
  const returnTo = safeReturnPath(new URL(request.url).searchParams.get("return_to")) ?? "/";
  const address = oidc.buildAuthorizationUrl(party.configuration, {
    redirect_uri: `${party.routesUrl}/callback`,
    scope: "openid profile email offline_access",
    code_challenge: await oidc.calculatePKCECodeChallenge(verifier),
    code_challenge_method: "S256",
    state,
    nonce,
  });
  return seeOther(address, await party.attempt(state).write({ verifier, nonce, returnTo }));
}

async function callback(party: RelyingParty, request: Request): Promise<Response> {
  const { search, searchParams } = new URL(request.url);
  const state = searchParams.get("state") ?? "";
  const attempt = /^[\w-]{43}$/.test(state) && (await party.attempt(state).read(request.headers));
  if (!attempt) throw refused("This sign-in has lapsed, or began in another browser. Start again.");
  const checks = { expectedState: state, expectedNonce: attempt.nonce, pkceCodeVerifier: attempt.verifier };
  const tokens = await oidc
    .authorizationCodeGrant(party.configuration, new URL(`${party.routesUrl}/callback${search}`), checks)
    .catch((thrown: { error?: string; error_description?: string; status?: number }) => {
      const { error, status = 0 } = thrown;
      if (status >= 500 || (!error && status !== 401)) throw issuerUnavailable(thrown);
      const why =
        status === 401
          ? "this app's clientId or clientSecret is wrong."
          : `${error}. ${thrown.error_description ?? ""}`;
      throw refused(`The provider did not sign you in: ${why.slice(0, 300).trim()}`);
    });
  const signer = { keysUrl: party.configuration.serverMetadata().jwks_uri, limitMs: issuerLimitMs };
  if (!(await isSignedBy(String(tokens.id_token), signer).catch((error) => Promise.reject(issuerUnavailable(error)))))
    throw refused("The provider did not sign you in: the ID token's signature is wrong.");
  const claims = tokens.claims() as oidc.IDToken & Partial<Record<"name" | "email", string>> & { sid: string };
  const user = {
    id: claims.sub,
    displayName: claims.name ?? null,
    email: claims.email ?? null,
    emailVerified: claims.email_verified === true,
    sessionId: claims.sid,
  };
  const session = { user, refreshToken: String(tokens.refresh_token), idToken: String(tokens.id_token) };
  return seeOther(
    party.baseUrl + attempt.returnTo,
    await party.session.write(session),
    await party.attempt(state).write(null),
  );
}

async function signOut(party: RelyingParty, request: Request): Promise<Response> {
  if (request.headers.get("origin") !== new URL(party.baseUrl).origin)
    throw forbidden("Signing out must come from this app's own origin.");
  const session = await party.session.read(request.headers);
  if (!session) return seeOther(`${party.baseUrl}/`);
  // The cookie goes whatever the provider says.
  await oidc.tokenRevocation(party.configuration, session.refreshToken).catch(() => {});
  forgetSession(session.user.sessionId);
  const parameters = { id_token_hint: session.idToken, post_logout_redirect_uri: `${party.baseUrl}/` };
  return seeOther(oidc.buildEndSessionUrl(party.configuration, parameters), await party.session.write(null));
}

/** A notice only makes the next request ask the provider again, so a replayed one does no harm. */
async function backchannelLogout({ configuration, keys }: RelyingParty, request: Request): Promise<Response> {
  const token = new URLSearchParams(await readBody(request)).get("logout_token") ?? "";
  const expected = {
    issuer: configuration.serverMetadata().issuer,
    audience: configuration.clientMetadata().client_id,
  };
  const verified = await jwtVerify(token, keys, {
    ...expected,
    typ: "logout+jwt",
    algorithms: ["RS256", "ES256"],
    requiredClaims: ["sid", "events"],
  }).catch(() => undefined);
  if (verified) forgetSession(verified.payload.sid);
  return new Response(null, { status: verified ? 200 : 400, headers: { "cache-control": "no-store" } });
}

export const ssoRoutes = new Map([
  ["GET sign-in", signIn],
  ["GET callback", callback],
  ["POST sign-out", signOut],
  ["POST backchannel-logout", backchannelLogout],
]);
