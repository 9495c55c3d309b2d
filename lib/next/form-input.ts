import { z } from "zod";
import { toJsonSchema } from "../http/describe/json-schema.ts";
import { wireName } from "../input/key-case.ts";
import type { Operation } from "../platform/operations/operation.ts";

/** A form sends text. A box that is ticked, or a button that says yes, is true. */
function fieldValue(schema: z.ZodType, given: string | undefined): unknown {
  // A field that was emptied is cleared, and one that the form lacks is left alone.
  if (given === "" && schema.safeParse(null).success) return null;
  if (!given && schema.safeParse(undefined).success) return undefined;
  const typed = given ?? "";
  const { type } = toJsonSchema(schema);
  if (type === "boolean") return ["on", "yes", "true"].includes(typed);
  return (type === "integer" || type === "number") && typed.trim() !== "" ? Number(typed) : typed;
}

export type Names = Record<string, string | undefined>;

/** A form may call a field by its name in camelCase, as on the wire, or as `names` says. */
export function nameInForm(form: FormData, field: string, names: Names = {}): string | undefined {
  return [names[field] ?? field, wireName(field)].find((name) => form.has(name));
}

export async function inputFromForm(
  { input, form: terms }: Operation,
  form: FormData,
  names?: Names,
): Promise<Record<string, unknown>> {
  const shapes = (input instanceof z.ZodUnion ? input.options : [input]).flatMap((option) =>
    option instanceof z.ZodObject ? Object.entries<z.ZodType>(option.shape) : [],
  );
  const entries = shapes.flatMap(([name, schema]) => {
    const inForm = nameInForm(form, name, names);
    const typed = inForm === undefined ? null : form.get(inForm);
    // Of several shapes, the form has the fields of one.
    if (typed === null && input instanceof z.ZodUnion) return [];
    return [[name, fieldValue(schema, typeof typed === "string" ? typed : undefined)]];
  });
  return { ...Object.fromEntries(entries), ...(await terms?.read?.(form)) };
}
