import { type CsvPage, csvDownload } from "../../../platform/network/csv-download.ts";
import { BackendError, type Paged } from "../api/backend.ts";
import { ordersOf } from "../api/load-list.ts";
import { lookUpNames } from "../api/names.ts";
import type { AuditEvent } from "../api/resources.ts";
import type { AdminPage } from "../ui/page.ts";
import { auditSearch, searchRoute } from "./audit-search.ts";

type Row = AuditEvent & { actor: string | undefined };

const columns: Record<string, (event: Row) => string | null | undefined> = {
  id: (event) => event.id,
  occurred_at: (event) => event.occurred_at,
  actor_usr_id: (event) => event.actor_usr_id,
  actor: (event) => event.actor ?? event.auth.system_id,
  action: (event) => event.action,
  outcome: (event) => event.outcome,
  target_kind: (event) => event.target.kind,
  target_id: (event) => event.target.id,
  org_id: (event) => event.scope?.id,
  ip: (event) => event.context?.ip,
  user_agent: (event) => event.context?.user_agent,
  metadata: (event) => JSON.stringify(event.metadata),
  description: (event) => event.description?.text,
};

export const auditExport: AdminPage = {
  path: "/audit/export",
  async view(context) {
    const { backend, query, here } = context;
    const order = ordersOf(backend, searchRoute).find((each) => each === query("order"));
    async function pageAt(search: object, cursor?: string): Promise<CsvPage<Row>> {
      const { data, page } = await backend.call<Paged<AuditEvent>>(searchRoute, {
        ...search,
        order,
        cursor,
        limit: 200,
      });
      const names = await lookUpNames(
        backend,
        data.map((event) => event.actor_usr_id),
      );
      const next = page?.next_cursor;
      const rows = data.map((event) => ({ ...event, actor: names.get(event.actor_usr_id ?? "") }));
      return { rows, next: next ? () => pageAt(search, next) : undefined };
    }
    try {
      return await csvDownload("audit-trail.csv", columns, await pageAt(await auditSearch(context)));
    } catch (error) {
      if (!(error instanceof BackendError) || error.status !== 400) throw error;
      // The search says what is wrong, beside the filters as they were typed.
      return new Response(null, { status: 303, headers: { location: here().replace("/audit/export", "/audit") } });
    }
  },
};
