import { sql } from "drizzle-orm";
import { z } from "zod";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { draining } from "../../platform/context/process-state.ts";
import { anyone } from "../../platform/operations/access.ts";
import { NoInput, operation } from "../../platform/operations/operation.ts";
import { metaDocument } from "./meta.ts";
import { openApiDocument } from "./openapi.ts";

const common = { access: anyone, action: "identity.service.read", input: NoInput, verbatim: true } as const;

export const getMeta = operation("GET /meta", {
  ...common,
  summary: "Versions, capabilities, resources, roles, the model and limits",
  output: z.record(z.string(), z.unknown()),
  serve: async ({ context }) => metaDocument(context.settings),
});

export const getOpenApi = operation("GET /openapi.json", {
  ...common,
  summary: "This API as an OpenAPI 3.1 document",
  output: z.record(z.string(), z.unknown()),
  serve: async ({ context }) => openApiDocument(context.settings),
});

export const getHealth = operation("GET /health", {
  ...common,
  summary: "Readiness: 200 while the database answers and this process is not stopping, and 503 otherwise",
  output: z.strictObject({ status: z.literal("ok") }),
  async serve({ context }) {
    if (draining(context.db).signal.aborted) throw new FlametrenchError("unavailable", "This process is stopping.");
    await context.db.execute(sql`select 1`);
    return { status: "ok" as const };
  },
});
