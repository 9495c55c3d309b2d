import type { Field } from "../../lib/features/fields/declaration.ts";

export type Control =
  | { kind: "picture" | "checkbox" | "number" }
  | { kind: "text"; maxLength: number | undefined }
  | { kind: "choice"; options: string[] };

interface JsonSchema {
  type?: string | string[];
  enum?: unknown[];
  anyOf?: JsonSchema[];
  maxLength?: number;
}

/** How a form asks for a field. Undefined for one that has no label, or is a list or an object. */
export function controlFor({ label, schema }: Field): Control | undefined {
  if (!label) return undefined;
  if (!schema) return { kind: "picture" };
  const terms = { target: "draft-2020-12", libraryOptions: { unrepresentable: "any" } } as const;
  const whole: JsonSchema = schema["~standard"].jsonSchema?.input(terms) ?? {};
  const json = whole.anyOf?.find(({ type }) => type !== "null") ?? whole;
  const [type = "string"] = [json.type ?? []].flat().filter((each) => each !== "null");
  if (type === "boolean") return { kind: "checkbox" };
  if (type === "number" || type === "integer") return { kind: "number" };
  if (type !== "string") return undefined;
  return json.enum ? { kind: "choice", options: json.enum.map(String) } : { kind: "text", maxLength: json.maxLength };
}
