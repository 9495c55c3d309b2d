import type { ProviderIdentity } from "./identity-provider.ts";

const textOf = (value: unknown): string | null => (typeof value === "string" ? value : null);

export function fullNameIn(claims: Record<string, unknown>): string | null {
  const parts = [claims.given_name, claims.middle_name, claims.family_name].map(textOf);
  return textOf(claims.name) || parts.filter(Boolean).join(" ") || null;
}

export function displayNameIn(claims: Record<string, unknown>): string | null {
  return fullNameIn(claims) || textOf(claims.nickname) || textOf(claims.preferred_username);
}

/** From OpenID Connect's standard claims, which the caller has verified. */
export function identityFromClaims(claims: Record<string, unknown>): ProviderIdentity {
  return {
    issuer: textOf(claims.iss) ?? "",
    subject: textOf(claims.sub) ?? "",
    email: textOf(claims.email),
    // Apple sends it as a string.
    emailVerified: claims.email_verified === true || claims.email_verified === "true",
    displayName: displayNameIn(claims),
    claims,
  };
}
