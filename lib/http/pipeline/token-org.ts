import { orgOfObject } from "../../authorization/tuples/org-of-object.ts";
import { oauthError } from "../../platform/oauth/parameters.ts";
import { guard } from "./attempt.ts";

const outside = (): Error =>
  oauthError("insufficient_scope", "This token is for one org. Name something in it, and nothing outside it.");

/** A token for one org reaches a request that names something in that org, and nothing outside it. */
export const requireTokenOrg = guard(async ({ operation: { org }, call: { context, caller, input } }) => {
  const orgId = caller.bearer?.kind === "delegated" && caller.bearer.delegation.orgId;
  if (!orgId || org === "any") return;
  const objects = await org?.(context, input);
  if (!objects) throw outside();
  const distinct = new Map(objects.map((object) => [`${object.objectType} ${object.objectId}`, object]));
  for (const object of distinct.values()) if ((await orgOfObject(context, object)) !== orgId) throw outside();
});
