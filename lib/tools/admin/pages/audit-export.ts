import { stringify } from "csv-stringify/sync";
import { lookUpNames, type Names } from "../api/names.ts";
import type { AuditEvent } from "../api/resources.ts";
import type { AdminPage } from "../ui/page.ts";
import { auditSearch } from "./audit-search.ts";

const columns: Record<string, (event: AuditEvent, names: Names) => string | null | undefined> = {
  id: (event) => event.id,
  occurred_at: (event) => event.occurred_at,
  actor_usr_id: (event) => event.actor_usr_id,
  actor: (event, names) => names.get(event.actor_usr_id ?? "") ?? event.auth.system_id,
  action: (event) => event.action,
  outcome: (event) => event.outcome,
  target_kind: (event) => event.target.kind,
  target_id: (event) => event.target.id,
  org_id: (event) => event.scope?.id,
  ip: (event) => event.context?.ip,
  user_agent: (event) => event.context?.user_agent,
  metadata: (event) => JSON.stringify(event.metadata),
};

// A spreadsheet would run a cell that starts with = + - or @, so such a cell gets a leading apostrophe.
const format = { escape_formulas: true, quoted_string: true, record_delimiter: "windows" } as const;

/** Every match, a page at a time. A failure on the way breaks the download, so that no part passes for the whole. */
export const auditExport: AdminPage = {
  path: "/audit/export",
  async view(context) {
    const search = await auditSearch(context);
    let found = await search(undefined, 200);
    const encoder = new TextEncoder();
    const body = new ReadableStream<Uint8Array>({
      start: (stream) => stream.enqueue(encoder.encode(stringify([Object.keys(columns)], { ...format, bom: true }))),
      async pull(stream) {
        const names = await lookUpNames(
          context.backend,
          found.data.map((event) => event.actor_usr_id),
        );
        const rows = found.data.map((event) => Object.values(columns).map((cell) => cell(event, names)));
        stream.enqueue(encoder.encode(stringify(rows, format)));
        if (found.page?.next_cursor) found = await search(found.page.next_cursor, 200);
        else stream.close();
      },
    });
    const headers = {
      "content-type": "text/csv; charset=utf-8",
      "content-disposition": 'attachment; filename="audit-trail.csv"',
    };
    return new Response(body, { headers });
  },
};
