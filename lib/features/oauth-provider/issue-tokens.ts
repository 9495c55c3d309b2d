import { identifiersOf } from "../../identity/credentials/addresses.ts";
import { describePerson } from "../../identity/users/people.ts";
import type { Context } from "../../platform/context/context.ts";
import type { OrgMembership } from "../../tenancy/rows/user-orgs.ts";
import type { Terms } from "./client-terms.ts";
import type { GrantRow } from "./grants.ts";
import { oauthSettings, signToken } from "./keys.ts";
import { refreshTokenOf } from "./refresh-tokens.ts";

export type TokenResponse = Record<string, string | number | undefined>;

/** What one access token is for. */
interface TokenTerms extends Terms {
  jkt: string | undefined;
}

export async function userClaims(context: Context, usrId: string, scopes: string[]): Promise<Record<string, unknown>> {
  const { displayName, email } = await describePerson(context, usrId);
  return {
    sub: usrId,
    ...(displayName && scopes.includes("profile") && { name: displayName }),
    ...(email &&
      scopes.includes("email") && {
        email,
        email_verified: (await identifiersOf(context, usrId)).get(email) === "verified",
      }),
  };
}

/** RFC 9068. */
export async function issueAccessToken(
  context: Context,
  { scopes, audiences, jkt }: TokenTerms,
  claims: { sub: string; client_id: string },
): Promise<TokenResponse> {
  const seconds = oauthSettings(context).accessTokenSeconds;
  const scope = scopes.join(" ");
  const aud = audiences.length === 1 ? audiences[0] : audiences;
  return {
    access_token: await signToken(context, "at+jwt", { ...claims, aud, scope, ...(jkt && { cnf: { jkt } }) }, seconds),
    token_type: jkt ? "DPoP" : "Bearer",
    expires_in: seconds,
    scope: scope || undefined,
  };
}

export async function issueUserTokens(
  context: Context,
  grant: GrantRow,
  terms: TokenTerms & { inOrg: OrgMembership | undefined; nonce?: string | undefined },
): Promise<TokenResponse> {
  const { inOrg, nonce, scopes } = terms;
  const shared = {
    sub: grant.usrId,
    sid: grant.sesId,
    auth_time: Math.floor(grant.authenticatedAt.getTime() / 1000),
    ...(inOrg && { org_id: inOrg.org.id, org_role: inOrg.membership.role }),
  };
  const accessClaims = { ...shared, client_id: grant.clientId, grant_id: grant.id };
  const idClaims = scopes.includes("openid") && {
    ...shared,
    ...(await userClaims(context, grant.usrId, scopes)),
    aud: grant.clientId,
    nonce,
  };
  return {
    ...(await issueAccessToken(context, terms, accessClaims)),
    refresh_token: await refreshTokenOf(context, grant),
    ...(idClaims && { id_token: await signToken(context, "JWT", idClaims, oauthSettings(context).accessTokenSeconds) }),
  };
}
