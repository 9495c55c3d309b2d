import { BackendError } from "../api/backend.ts";
import { userWithAddress } from "../api/tuple-input.ts";
import type { PageContext } from "../ui/page.ts";

export const searchRoute = "POST /events/search";

/** The search that a page's query describes. An earlier release finds only an event's own actor and target. */
export async function auditSearch({ backend, query }: PageContext): Promise<object> {
  if (!backend.offers(searchRoute))
    throw new BackendError(404, "not_found", "This backend does not offer a search of its audit trail.");
  const idOf = async (name: string): Promise<string | undefined> => {
    const typed = query(name);
    return typed?.includes("@") ? userWithAddress(backend, typed, name) : typed;
  };
  // A datetime-local input gives no zone, and often no seconds.
  const timeOf = (name: string): string | undefined =>
    query(name)
      ?.replace(/(T\d\d:\d\d)$/, "$1:00")
      .replace(/(T[\d:.]+)$/, "$1Z");
  const actor = await idOf("actor");
  // A host's own ids may hold an @ too.
  const target = await idOf("target").catch(() => query("target"));
  const named = backend.takes(searchRoute, "about")
    ? { done_by: actor, about: target && thingsMeantBy(target), describe: true }
    : { actor_usr_id: actor, target_id: target };
  return {
    ...named,
    org_id: query("org"),
    action: query("action"),
    outcome: query("outcome"),
    since: timeOf("since"),
    until: timeOf("until"),
  };
}

/** `doc:42` is a type and an id, or else a host's own id with a colon in it. */
function thingsMeantBy(typed: string): { kind?: string; id: string }[] {
  const [, kind, id] = /^(\w{1,32}):(.+)$/s.exec(typed) ?? [];
  if (!kind || !id) return [{ id: typed }];
  return typed.length > 255 ? [{ kind, id }] : [{ kind, id }, { id: typed }];
}
