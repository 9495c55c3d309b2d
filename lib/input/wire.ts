import { camelCase, wireName } from "./key-case.ts";
import { wireFieldError } from "./parse-input.ts";

const deepestNesting = 8;
// Their contents are somebody else's, and keep their keys.
export const opaqueFields = new Set(["metadata", "proof", "options", "fields"]);

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !(value instanceof Date);
}

export function toWire(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(toWire);
  if (!isObject(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([name, inner]) => [wireName(name), opaqueFields.has(name) ? inner : toWire(inner)]),
  );
}

/** Each field has one spelling on the wire, so `displayName` is unknown there. */
export function fromWire(value: unknown, path: PropertyKey[] = []): unknown {
  if (!isObject(value)) return value;
  if (path.length > deepestNesting) throw wireFieldError(path.slice(0, 1), "is nested too deeply");
  if (Array.isArray(value)) return value.map((item, index) => fromWire(item, [...path, index]));
  return Object.fromEntries(
    Object.entries(value).map(([name, inner]) => {
      const field = camelCase(name);
      if (wireName(field) !== name || name.startsWith("_"))
        throw wireFieldError([...path, name], "is not a known field");
      return [field, opaqueFields.has(name) ? inner : fromWire(inner, [...path, name])];
    }),
  );
}
