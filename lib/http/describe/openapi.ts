import { operationsOf } from "../../platform/feature/operations-of.ts";
import { type Operation, routeOf } from "../../platform/operations/operation.ts";
import type { Settings } from "../../platform/settings/settings.ts";
import { versions } from "../request/versions.ts";
import { type JsonSchema, resourceJsonSchemas, toJsonSchema } from "./json-schema.ts";

const errorSchema = {
  type: "object",
  required: ["code", "message"],
  additionalProperties: false,
  properties: { code: { type: "string" }, message: { type: "string" }, details: { type: "object" } },
};
const asJson = (schema: unknown): object => ({ "application/json": { schema } });
const header = (name: string, schema: object): object => ({ name, in: "header", required: false, schema });

export function openApiDocument(settings: Settings): Record<string, unknown> {
  const paths: Record<string, Record<string, object>> = {};
  for (const [operationId, operation] of Object.entries(operationsOf(settings))) {
    const { method, path } = routeOf(operation);
    paths[path] = { ...paths[path], [method.toLowerCase()]: describeOperation(operationId, operation) };
  }
  return {
    openapi: "3.1.0",
    info: { title: "Flametrench", version: versions.at(-1) },
    servers: [{ url: `${settings.publicOrigin ?? ""}${settings.basePath}${settings.apiPath}` }],
    paths,
    components: {
      securitySchemes: { bearerAuth: { type: "http", scheme: "bearer" } },
      schemas: { ...resourceJsonSchemas(settings), Error: errorSchema },
    },
  };
}

function describeOperation(operationId: string, operation: Operation): object {
  const { method, pathParameters } = routeOf(operation);
  const input = toJsonSchema(operation.input);
  const rest = without(input, pathParameters);
  const hasBody = method === "POST" || method === "PUT";
  const inUrl = hasBody ? pathParameters : Object.keys(input.properties ?? {});
  const takesFields = Object.keys(rest.properties ?? {}).length > 0 || rest.oneOf !== undefined;
  const { status = 200, access } = operation;

  return {
    operationId,
    summary: operation.summary,
    description: `Who may call it: ${access.description}`,
    security: access.session === "required" ? [{ bearerAuth: [] }] : [{}, { bearerAuth: [] }],
    parameters: [
      ...inUrl.map((name) => ({
        name,
        in: pathParameters.includes(name) ? "path" : "query",
        required: pathParameters.includes(name) || (input.required?.includes(name) ?? false),
        schema: (input.oneOf?.[0] ?? input).properties?.[name],
      })),
      header("Flametrench-Version", { enum: versions }),
      ...(method === "POST" ? [header("Idempotency-Key", { type: "string", maxLength: 255 })] : []),
      ...(operation.takesProof ? [header("Flametrench-Proof", { type: "string" })] : []),
    ],
    ...(hasBody &&
      takesFields && {
        requestBody: { required: Boolean(rest.required?.length || rest.oneOf), content: asJson(rest) },
      }),
    responses: {
      ...Object.fromEntries(
        [status, ...(operation.otherStatuses ?? [])].map((code) => [
          code,
          { description: "Done.", ...(code !== 204 && { content: asJson(toJsonSchema(operation.output)) }) },
        ]),
      ),
      default: { description: "Refused or failed.", content: asJson({ $ref: "#/components/schemas/Error" }) },
    },
  };
}

function without(schema: JsonSchema, names: string[]): JsonSchema {
  if (schema.oneOf) return { ...schema, oneOf: schema.oneOf.map((form) => without(form, names)) };
  if (!schema.properties) return schema;
  return {
    ...schema,
    properties: Object.fromEntries(Object.entries(schema.properties).filter(([name]) => !names.includes(name))),
    required: schema.required?.filter((name) => !names.includes(name)),
  };
}
