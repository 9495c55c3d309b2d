import { BackendError, type Paged } from "../api/backend.ts";
import type { AuditEvent } from "../api/resources.ts";
import { userWithAddress } from "../api/tuple-input.ts";
import type { PageContext } from "../ui/page.ts";

/** The search that a page's query describes, as a function from a cursor to its page. */
export async function auditSearch({ backend, query }: PageContext) {
  if (!backend.offers("POST /events/search"))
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
  const filters = {
    actor_usr_id: await idOf("actor"),
    // A host's own ids may hold an @ too.
    target_id: await idOf("target").catch(() => query("target")),
    org_id: query("org"),
    action: query("action"),
    outcome: query("outcome"),
    since: timeOf("since"),
    until: timeOf("until"),
  };
  return (cursor: string | undefined, limit = 50): Promise<Paged<AuditEvent>> =>
    backend.call("POST /events/search", { ...filters, cursor, limit });
}
