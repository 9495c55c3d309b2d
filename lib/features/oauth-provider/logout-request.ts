// OpenID Connect RP-Initiated Logout.

import type { Context } from "../../platform/context/context.ts";
import { optional } from "../../platform/oauth/parameters.ts";
import type { SignedIn } from "../../platform/principal/signed-in.ts";
import { unknownAddress, unknownClient } from "./authorization-request.ts";
import { findClient } from "./client-rows.ts";
import { readIdTokenHint } from "./id-token-hint.ts";
import { isRegistered, withParameters } from "./redirect-uris.ts";

/** Any page can link here, so the person is asked unless one of our own apps shows that it knows this very session. */
export async function readLogoutRequest(
  context: Context,
  query: URLSearchParams,
  signedIn: SignedIn | null,
): Promise<{ leaveFor: string | undefined; mustAsk: boolean }> {
  const hint = await readIdTokenHint(context, optional(query, "id_token_hint"));
  const clientId = optional(query, "client_id") ?? hint?.clientId;
  const client = await findClient(context, clientId);
  if ((clientId && !client) || (hint && hint.clientId !== clientId)) throw unknownClient();
  const address = optional(query, "post_logout_redirect_uri");
  // No code goes there, so a bare origin may pass for the same with its slash.
  const isKnown = (uri: string): boolean =>
    !client ||
    isRegistered(
      client.type,
      client.postLogoutRedirectUris.flatMap((known) => [known, new URL(known).href]),
      uri,
    );
  if (address && !isKnown(address)) throw unknownAddress("post_logout_redirect_uri", address);
  return {
    // With no client to vouch for the address, as after a hint whose key is long gone, they stay with us.
    leaveFor: address && client && withParameters(address, { state: optional(query, "state") }),
    mustAsk: signedIn !== null && !(client?.firstParty && hint?.sesId === signedIn.session.id),
  };
}
