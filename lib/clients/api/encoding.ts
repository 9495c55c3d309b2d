import { camelCase } from "../../input/key-case.ts";
import { wireFieldError } from "../../input/parse-input.ts";
import { opaqueFields, toWire } from "../../input/wire.ts";

/** Shares one camelCase object out among the path, and the query or the body. */
export function encodeRequest(route: string, input: object): { method: string; target: string; body?: string } {
  const [method = "", template = ""] = route.split(" ");
  const fields = toWire(input) as Record<string, unknown>;
  const path = template.replace(/\{(\w+)\}/g, (_, name: string) => {
    const value = fields[name];
    delete fields[name];
    // An empty or dotted segment would lead to another operation.
    if (typeof value !== "string" || /^\.{0,2}$/.test(value))
      throw wireFieldError([name], value === undefined ? "is required" : "must be an id");
    return encodeURIComponent(value);
  });
  if (method === "POST" || method === "PUT") return { method, target: path, body: JSON.stringify(fields) };

  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(fields)) {
    if (value !== undefined && value !== null)
      query.set(name, value instanceof Date ? value.toISOString() : String(value));
  }
  return { method, target: `${path}?${query}`.replace(/\?$/, "") };
}

export function decodeBody(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(decodeBody);
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(
    Object.entries(value).map(([name, inner]) => [camelCase(name), opaqueFields.has(name) ? inner : decodeBody(inner)]),
  );
}
