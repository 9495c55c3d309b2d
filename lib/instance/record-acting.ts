import { recordEvent } from "../audit/record-event.ts";
import { canonicalId } from "../authorization/model/names.ts";
import { orgOfObject } from "../authorization/tuples/org-of-object.ts";
import { actingIn } from "../identity/sessions/open-session.ts";
import type { Context } from "../platform/context/context.ts";
import type { CurrentUser } from "./guards.ts";

/**
 * An app's own changes write no event of ours, and an operator who acts as a user is promised that each is recorded. So
 * the guard that lets the action through records it. That comes first: if it fails, the action does not run.
 */
export async function recordActing(
  context: Context,
  { id, sessionId, actedBy }: CurrentUser,
  relation: string | readonly string[],
  objectType: string,
  givenId: unknown,
): Promise<void> {
  const objectId = canonicalId(objectType, String(givenId));
  await recordEvent(actingIn(context, id, sessionId, actedBy), {
    action: "authz.action.run",
    target: { kind: objectType, id: objectId },
    orgId: await orgOfObject(context, { objectType, objectId }),
    metadata: { relations: [relation].flat() },
  });
}
