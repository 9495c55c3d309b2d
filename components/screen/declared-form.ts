import { z } from "zod";
import { toJsonSchema } from "../../lib/http/describe/json-schema.ts";
import { wireName } from "../../lib/input/key-case.ts";
import { callOperation } from "../../lib/next/call-operation.ts";
import { operationsOf } from "../../lib/platform/feature/operations-of.ts";
import type { Settings } from "../../lib/platform/settings/settings.ts";
import type { Intents } from "./submission.ts";

/** A form sends text. A box that is ticked, or a button that says yes, is true. */
function fieldValue(schema: z.ZodType, typed: string): unknown {
  if (typed === "" && schema.safeParse(undefined).success) return undefined;
  const { type } = toJsonSchema(schema);
  if (type === "boolean") return typed === "on" || typed === "yes";
  return (type === "integer" || type === "number") && typed.trim() !== "" ? Number(typed) : typed;
}

/** The form of an operation that declares one. */
export function declaredForm(settings: Settings, intent: string): Intents[string] | undefined {
  const [, operation] =
    Object.entries(operationsOf(settings)).find(([name, { form }]) => form && (form.intent ?? name) === intent) ?? [];
  if (!operation?.form || !(operation.input instanceof z.ZodObject)) return undefined;
  const { notice, redirect } = operation.form;
  const fields = Object.entries<z.ZodType>(operation.input.shape);
  return async ({ runtime, field, t }) => {
    const input = fields.map(([name, schema]) => [name, fieldValue(schema, field(wireName(name)))]);
    await callOperation(runtime, operation, Object.fromEntries(input));
    if (typeof redirect === "function") return { redirect: redirect(settings.paths) };
    return redirect ? { redirect } : { ...(notice && { notice: t(notice) }) };
  };
}
