import { forbidden } from "../../errors/flametrench-error.ts";
import { oauthError } from "../../platform/oauth/parameters.ts";
import type { Operation, Scope } from "../../platform/operations/operation.ts";
import { guard } from "./attempt.ts";

const needsSession = (): Error => forbidden("An access token cannot do this. It needs a session.");

/** A token holds `read` or `write`, bare or for an area, as in `tenancy:read`. Writing includes reading. */
function covers(held: string[], scope: Scope): boolean {
  const [area, verb = ""] = scope.split(":");
  return [verb, "write"].some((each) => held.includes(each) || held.includes(`${area}:${each}`));
}

function missingScope(held: string[], { scope }: Operation, input: unknown): Scope | undefined {
  if (!scope) throw needsSession();
  return (typeof scope === "string" ? [scope] : scope(input)).find((needed) => !covers(held, needed));
}

export const requireTokenScope = guard(({ operation, call }) => {
  const { bearer } = call.caller;
  if (bearer?.kind === "personal") {
    const missing = missingScope(bearer.scopes, operation, call.input);
    // An empty scope narrows nothing here, and allows an app nothing.
    if (missing && bearer.scopes.length > 0 && operation.tokens !== "any personal one")
      throw forbidden(`This token's scope lacks ${missing}.`);
  }
  if (bearer?.kind !== "delegated") return;
  if (!bearer.delegation.sesId && operation.tokens !== "services too")
    throw forbidden("A service's token can ask about permissions, and nothing else.");
  if (operation.tokens === "personal only") throw needsSession();
  const missing = missingScope(bearer.delegation.scopes, operation, call.input);
  if (missing) throw oauthError("insufficient_scope", `This token's scope lacks ${missing}.`);
});
