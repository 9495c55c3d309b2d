import type { Field, Fields } from "./declaration.ts";

export type Control =
  | { kind: "picture" | "checkbox" | "number" }
  | { kind: "text"; maxLength: number | undefined }
  | { kind: "choice"; options: string[] };

interface JsonSchema {
  type?: string | string[];
  enum?: unknown[];
  anyOf?: JsonSchema[];
  maxLength?: number;
  default?: unknown;
}

/** How a form asks for a field. Undefined for one that is a list or an object. */
export function controlFor({ schema }: Field): Control | undefined {
  if (!schema) return { kind: "picture" };
  const terms = { target: "draft-2020-12", libraryOptions: { unrepresentable: "any" } } as const;
  const whole: JsonSchema = schema["~standard"].jsonSchema?.input(terms) ?? {};
  const json = whole.anyOf?.find(({ type }) => type !== "null") ?? whole;
  const [type = "string"] = [json.type ?? []].flat().filter((each) => each !== "null");
  if (type === "boolean") return { kind: "checkbox" };
  if (type === "number" || type === "integer") return { kind: "number" };
  if (type !== "string") return undefined;
  if (!json.enum) return { kind: "text", maxLength: json.maxLength };
  return { kind: "choice", options: [...(whole.default === undefined ? [""] : []), ...json.enum.map(String)] };
}

/** Undefined leaves the field as it is, and null clears it. */
async function valueIn(form: FormData, name: string, { kind }: Control): Promise<unknown> {
  // The last, so that a hidden field before a checkbox can say no.
  const given = form.getAll(name).at(-1);
  if (kind === "picture") {
    if (given instanceof Blob && given.size > 0)
      return `data:;base64,${Buffer.from(await given.arrayBuffer()).toString("base64")}`;
    return form.get(`${name}.remove`) ? null : undefined;
  }
  if (typeof given !== "string") return undefined;
  if (kind === "checkbox") return ["on", "yes", "true"].includes(given);
  const typed = given.trim().replaceAll("\r\n", "\n");
  if (typed === "") return null;
  return kind === "number" && Number.isFinite(Number(typed)) ? Number(typed) : typed;
}

/** The editable fields that a form has, each under the name `fields.…`. */
export async function fieldsInForm(fields: Fields, form: FormData): Promise<Record<string, unknown>> {
  const values: Record<string, unknown> = {};
  for (const [name, field] of Object.entries(fields)) {
    const control = field.editable && controlFor(field);
    if (control) values[name] = await valueIn(form, `fields.${name}`, control);
  }
  return values;
}
