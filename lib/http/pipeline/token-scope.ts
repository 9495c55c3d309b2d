import { FlametrenchError } from "../../errors/flametrench-error.ts";
import type { Pat } from "../../features/access-tokens/pats.ts";
import type { Delegation } from "../../features/oauth-provider/verify-access-token.ts";
import { oauthError } from "../../platform/oauth/parameters.ts";
import type { Call, Operation } from "../../platform/operations/operation.ts";
import { type Named, requireWithinOrg } from "./token-org.ts";

const needsSession = (): Error =>
  new FlametrenchError("forbidden", "An access token cannot do this. It needs a session.");

/** The scope that is missing, if one is: `read` or `write`, bare or for the area, as in `tenancy:read`. */
function missingScope(scopes: string[], operation: Operation, input: unknown): string | undefined {
  const [area] = operation.action.split(".");
  if ((operation.tokens ?? (area === "identity" ? "never" : "by scope")) === "never") throw needsSession();
  const verbs = operation.readsOnly || operation.route.startsWith("GET") ? ["read", "write"] : ["write"];
  // An invitation that carries tuples shares objects too.
  const areas = (input as Named).preTuples?.length ? [area, "authz"] : [area];
  const lacking = areas.find(
    (needed) => !verbs.some((verb) => scopes.includes(verb) || scopes.includes(`${needed}:${verb}`)),
  );
  return lacking && `${lacking}:${verbs[0]}`;
}

/** An empty scope narrows nothing. */
export function requirePatScope({ scope }: Pat, operation: Operation, { input }: Call<unknown>): void {
  const missing = missingScope(scope, operation, input);
  if (missing && scope.length > 0 && operation.tokens !== "any personal one")
    throw new FlametrenchError("forbidden", `This token's scope lacks ${missing}.`);
}

/** An empty scope allows nothing. */
export async function requireDelegated(
  { scopes, sesId, orgId }: Delegation,
  operation: Operation,
  { context, input }: Call<unknown>,
): Promise<void> {
  if (!sesId && !operation.forServices)
    throw new FlametrenchError("forbidden", "A service's token can ask about permissions, and nothing else.");
  // Of the account, a person lets an app have their profile alone.
  if (/^identity\.(?!user\.)/.test(operation.action)) throw needsSession();
  const missing = missingScope(scopes, operation, input);
  if (missing) throw oauthError("insufficient_scope", `This token's scope lacks ${missing}.`);
  if (orgId && !/^GET \/me(\/|$)/.test(operation.route)) await requireWithinOrg(context, orgId, input as Named);
}
