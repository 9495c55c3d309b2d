import { sql } from "drizzle-orm";
import { z } from "zod";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { draining } from "../../platform/context/process-state.ts";
import { anyone } from "../../platform/operations/access.ts";
import { type Operation, operation } from "../../platform/operations/operation.ts";
import { metaDocument } from "./meta.ts";
import { openApiDocument } from "./openapi.ts";

const common = { access: anyone, action: "identity.service.read", input: z.strictObject({}), verbatim: true } as const;

/** The operations that describe the others, and themselves. */
export function serviceOperations(others: Record<string, Operation>) {
  const all = (): Record<string, Operation> => ({ ...others, ...own });
  const own = {
    getMeta: operation({
      ...common,
      route: "GET /meta",
      summary: "Versions, capabilities, resources, roles, the model and limits",
      output: z.record(z.string(), z.unknown()),
      run: async ({ context }) => metaDocument(context.settings, all()),
    }),
    getOpenApi: operation({
      ...common,
      route: "GET /openapi.json",
      summary: "This API as an OpenAPI 3.1 document",
      output: z.record(z.string(), z.unknown()),
      run: async ({ context }) => openApiDocument(context.settings, all()),
    }),
    getHealth: operation({
      ...common,
      route: "GET /health",
      summary: "Readiness: 200 while the database answers and this process is not stopping, and 503 otherwise",
      output: z.strictObject({ status: z.literal("ok") }),
      async run({ context }) {
        if (draining(context.db).signal.aborted) throw new FlametrenchError("unavailable", "This process is stopping.");
        await context.db.execute(sql`select 1`);
        return { status: "ok" as const };
      },
    }),
  };
  return own;
}
