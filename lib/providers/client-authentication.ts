import * as openid from "openid-client";

const methods = ["client_secret_basic", "client_secret_post"] as const;
export type AuthMethod = (typeof methods)[number];

// RFC 6749, 2.3.1, has both halves form-encoded. Many issuers never decode them, so no more is encoded than must be.
const formEncoded = (text: string): string => encodeURIComponent(text).replaceAll("%20", "+");

function basicMethods(clientId: string, clientSecret: string): openid.ClientAuth[] {
  const spellings = new Set([`${formEncoded(clientId)}:${formEncoded(clientSecret)}`, `${clientId}:${clientSecret}`]);
  return [...spellings].map(
    (pair) => (_server, _client, _body, headers) =>
      headers.set("authorization", `Basic ${Buffer.from(pair).toString("base64")}`),
  );
}

/** The methods to try, in order. An issuer's list does not say which of its methods a client was registered with. */
export function clientAuthMethods(
  server: openid.ServerMetadata,
  clientId: string,
  clientSecret: string | undefined,
  named: AuthMethod | undefined,
): openid.ClientAuth[] {
  if (!clientSecret) return [openid.None()];
  const listed = methods.filter((method) => server.token_endpoint_auth_methods_supported?.includes(method));
  return (named ? [named] : listed.length > 0 ? listed : methods).flatMap((method) =>
    method === "client_secret_post" ? openid.ClientSecretPost(clientSecret) : basicMethods(clientId, clientSecret),
  );
}

/** Whether another method might do better. An issuer uses up no code for a client that it does not know. */
export function isClientRefused(error: unknown): boolean {
  if (error instanceof openid.ResponseBodyError) return error.error !== "invalid_grant" && error.status !== 429;
  if (error instanceof openid.WWWAuthenticateChallengeError) return true;
  return error instanceof openid.ClientError && error.cause instanceof Response && error.cause.status === 401;
}
