import type { z } from "zod";
import { runOperation } from "../../http/pipeline/run-operation.ts";
import { authenticate, presentedToken } from "../../http/request/authenticate.ts";
import { collectInput } from "../../http/request/read-input.ts";
import { type CsvPage, csvDownload } from "../../platform/network/csv-download.ts";
import { newCall } from "../../platform/operations/call.ts";
import type { Endpoint, Operation } from "../../platform/operations/operation.ts";
import type { ReviewedGrant, ReviewRow } from "./grants.ts";
import { reviewMember, reviewOrg } from "./operations.ts";

/** An object has a line for each grant, and one if it has none. */
type Line = { row: ReviewRow; grant?: ReviewedGrant };

const columns: Record<string, (line: Line) => string | null | undefined> = {
  object_type: ({ row }) => row.objectType,
  object_id: ({ row }) => row.objectId,
  label: ({ row }) => row.label,
  private: ({ row }) => String(row.isPrivate),
  allowed: ({ row }) => row.relations.join(" "),
  granted: ({ grant }) => grant?.relation,
  granted_on_type: ({ grant }) => grant?.objectType,
  granted_on_id: ({ grant }) => grant?.objectId,
  granted_on_label: ({ grant }) => grant?.label,
  subject_type: ({ grant }) => grant?.subjectType,
  subject_id: ({ grant }) => grant?.subjectId,
  subject_name: ({ grant }) => grant?.subjectName,
  expires_at: ({ grant }) => grant?.expiresAt?.toISOString(),
  grant_id: ({ grant }) => grant?.id,
};

// Each page walks the whole org, so they are few and long.
const rowsAtOnce = 2000;

const linesOf = (row: ReviewRow): Line[] =>
  row.grants.length > 0 ? row.grants.map((grant) => ({ row, grant })) : [{ row }];

/** A list as CSV. Each page is read under the list's own rule. */
function exportOf<Input extends z.ZodType>(list: Operation<Input, typeof reviewOrg.output>): Endpoint {
  const operation: typeof list = {
    ...list,
    serve: (call) => list.serve({ ...call, input: Object.assign({}, call.input, { limit: rowsAtOnce }) }),
  };
  return {
    route: `${list.route}/export`,
    async respond(context, request, pathParameters) {
      const caller = await authenticate(context, presentedToken(context, request, "required"), "required");
      const input = Object.assign({}, collectInput(request, pathParameters, ""), { order: "id" });
      async function read(cursor: string | null): Promise<CsvPage<Line>> {
        const call = newCall(context, caller, request.headers, { ...input, cursor }, { viaCookie: false });
        const { data, page } = await runOperation(operation, call);
        return { rows: data.flatMap(linesOf), next: page.nextCursor ? () => read(page.nextCursor) : undefined };
      }
      return csvDownload("access-review.csv", columns, await read(null));
    },
  };
}

export const reviewExports = [exportOf(reviewOrg), exportOf(reviewMember)];
