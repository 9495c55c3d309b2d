import type { z } from "zod";
import { runOperation } from "../../http/pipeline/run-operation.ts";
import { authenticate, presentedToken } from "../../http/request/authenticate.ts";
import { collectInput } from "../../http/request/read-input.ts";
import { newCall } from "../../platform/operations/call.ts";
import type { Endpoint, Operation } from "../../platform/operations/operation.ts";
import type { ReviewedGrant, ReviewRow } from "./grants.ts";
import { reviewMember, reviewOrg } from "./operations.ts";

const columns: Record<string, (row: ReviewRow, grant: ReviewedGrant | undefined) => string | null | undefined> = {
  object_type: (row) => row.objectType,
  object_id: (row) => row.objectId,
  label: (row) => row.label,
  private: (row) => String(row.isPrivate),
  allowed: (row) => row.relations.join(" "),
  granted: (_, grant) => grant?.relation,
  granted_on_type: (_, grant) => grant?.objectType,
  granted_on_id: (_, grant) => grant?.objectId,
  granted_on_label: (_, grant) => grant?.label,
  subject_type: (_, grant) => grant?.subjectType,
  subject_id: (_, grant) => grant?.subjectId,
  subject_name: (_, grant) => grant?.subjectName,
  expires_at: (_, grant) => grant?.expiresAt?.toISOString(),
  grant_id: (_, grant) => grant?.id,
};

// A spreadsheet would run a cell that starts with = + - or @, so such a cell gets a leading apostrophe.
const format = { escape_formulas: true, quoted_string: true, record_delimiter: "windows" } as const;
// Each page walks the whole org, so they are few and long.
const rowsAtOnce = 2000;

const linesOf = (row: ReviewRow) =>
  (row.grants.length > 0 ? row.grants : [undefined]).map((grant) =>
    Object.values(columns).map((cell) => cell(row, grant)),
  );

/** A list as CSV, a page at a time and each under the list's rule. A failure breaks the download, so that no part passes for the whole. */
function exportOf<Input extends z.ZodType>(list: Operation<Input, typeof reviewOrg.output>): Endpoint {
  const operation: typeof list = {
    ...list,
    serve: (call) => list.serve({ ...call, input: Object.assign({}, call.input, { limit: rowsAtOnce }) }),
  };
  return {
    route: `${list.route}/export`,
    async respond(context, request, pathParameters) {
      const { stringify } = await import("csv-stringify/sync");
      const caller = await authenticate(context, presentedToken(context, request, "required"), "required");
      const input = Object.assign({}, collectInput(request, pathParameters, ""), { order: "id" });
      const read = (cursor: string | null) =>
        runOperation(operation, newCall(context, caller, request.headers, { ...input, cursor }, { viaCookie: false }));
      let found = await read(null);
      const encoder = new TextEncoder();
      const body = new ReadableStream<Uint8Array>({
        start: (stream) => stream.enqueue(encoder.encode(stringify([Object.keys(columns)], { ...format, bom: true }))),
        async pull(stream) {
          stream.enqueue(encoder.encode(stringify(found.data.flatMap(linesOf), format)));
          if (found.page.nextCursor) found = await read(found.page.nextCursor);
          else stream.close();
        },
      });
      const headers = {
        "content-type": "text/csv; charset=utf-8",
        "content-disposition": 'attachment; filename="access-review.csv"',
        "cache-control": "no-store",
        "x-content-type-options": "nosniff",
      };
      return new Response(body, { headers });
    },
  };
}

export const reviewExports = [exportOf(reviewOrg), exportOf(reviewMember)];
