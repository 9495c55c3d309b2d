// A client's registration is the most that it has, at each use: of a request, of a grant, and of a token that it holds.

import type { Context } from "../../platform/context/context.ts";
import { askedAudiences, askedScopes } from "../../platform/oauth/parameters.ts";
import { issuerOf } from "../../platform/settings/address.ts";
import type { ClientRow } from "./client-rows.ts";
import { knownScopes } from "./scopes.ts";

export interface Terms {
  scopes: string[];
  audiences: string[];
}

/** Any client may ask for our own API, where its scopes say what it can do. */
export function registeredTerms({ settings }: Context, client: ClientRow): Terms {
  const known = knownScopes(settings);
  return {
    scopes: client.scopes.filter((scope) => known.has(scope)),
    audiences: [issuerOf(settings), ...client.audiences],
  };
}

/** As much of what was granted as the client is still registered for. */
export function remainingTerms(context: Context, client: ClientRow, granted: Terms): Terms {
  const { scopes, audiences } = registeredTerms(context, client);
  return {
    scopes: granted.scopes.filter((scope) => scopes.includes(scope)),
    audiences: granted.audiences.filter((audience) => audiences.includes(audience)),
  };
}

export function askedTerms(
  { settings }: Context,
  client: ClientRow,
  parameters: URLSearchParams,
  { allowed, byDefault }: Record<"allowed" | "byDefault", Terms>,
): Terms {
  const understood = [...knownScopes(settings).keys(), ...client.scopes];
  return {
    scopes: askedScopes(parameters, { allowed: allowed.scopes, byDefault: byDefault.scopes, understood }),
    audiences: askedAudiences(parameters, allowed.audiences, byDefault.audiences),
  };
}
