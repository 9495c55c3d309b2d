import { z } from "zod";
import { Role } from "../../input/fields.ts";
import { wireName } from "../../input/key-case.ts";
import { limits } from "../../input/limits.ts";
import { toWire } from "../../input/wire.ts";
import { featuresOf } from "../../platform/feature/feature.ts";
import { operationsOf } from "../../platform/feature/operations-of.ts";
import { routeOf } from "../../platform/operations/operation.ts";
import type { Settings } from "../../platform/settings/settings.ts";
import { versions } from "../request/versions.ts";
import { resourceJsonSchemas } from "./json-schema.ts";

/** So that a tool which serves several releases can tell whether a list is searched, ordered or counted. */
function inputsOf(input: z.ZodType): { inputs?: string[]; orders?: unknown[] } {
  if (!(input instanceof z.ZodObject)) return {};
  const { order } = input.shape;
  const choice = order instanceof z.ZodOptional || order instanceof z.ZodDefault ? order.unwrap() : order;
  return {
    inputs: Object.keys(input.shape).map(wireName),
    ...(choice instanceof z.ZodEnum && { orders: choice.options }),
  };
}

export function metaDocument(settings: Settings): Record<string, unknown> {
  const { password, passkeys, mailCode, idTokens, providers } = settings.signIn;
  const parts = featuresOf(settings).flatMap(({ meta }) => meta?.(settings) ?? []);
  return {
    versions,
    ...Object.assign({}, ...parts),
    capabilities: parts.flatMap(({ capabilities }) => capabilities),
    sign_in: {
      password,
      passkeys,
      mail_code: mailCode,
      id_tokens: idTokens.length > 0,
      providers: providers.map(({ id, name }) => ({ id, name })),
    },
    sign_up: settings.signUp,
    operations: Object.entries(operationsOf(settings)).map(([id, operation]) => {
      const { method, path } = routeOf(operation);
      return { id, method, path, access: operation.access.description, ...inputsOf(operation.input) };
    }),
    resources: resourceJsonSchemas(settings),
    roles: Role.options,
    model: settings.rules,
    limits: toWire(limits),
  };
}
