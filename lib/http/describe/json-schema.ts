import { z } from "zod";
import { wireName } from "../../input/key-case.ts";
import { featuresOf } from "../../platform/feature/feature.ts";
import type { Settings } from "../../platform/settings/settings.ts";

export type JsonSchema = z.core.JSONSchema.JSONSchema;

/** A schema as the wire sees it: snake_case keys, and times as strings. */
export function toJsonSchema(schema: z.ZodType): JsonSchema {
  const { $schema: _dialect, ...json } = z.toJSONSchema(schema, {
    io: "input",
    unrepresentable: "any",
    override({ zodSchema, jsonSchema }) {
      if (zodSchema._zod.def.type === "date") Object.assign(jsonSchema, { type: "string", format: "date-time" });
      const { properties, required } = jsonSchema;
      if (properties)
        jsonSchema.properties = Object.fromEntries(
          Object.entries(properties).map(([name, value]) => [wireName(name), value]),
        );
      if (required) jsonSchema.required = required.map(wireName);
    },
  });
  return json;
}

export function resourceJsonSchemas(settings: Settings): Record<string, JsonSchema> {
  const all = featuresOf(settings).flatMap(({ resources = {} }) => Object.entries(resources));
  return Object.fromEntries(all.map(([name, schema]) => [name, toJsonSchema(schema)]));
}
