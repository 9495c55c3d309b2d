import { type FlametrenchError, invalidSetup } from "../../errors/flametrench-error.ts";
import { allStrings } from "./strings.generated.ts";

/**
 * Replacements, keyed by the English text with its `{name}` placeholders. A function is also given the headers of the
 * request that is being served, which are empty where server code sends a mail. What is not replaced stays English.
 */
export type Strings =
  Readonly<Record<string, string | undefined>> | ((text: string, request: { headers: Headers }) => string | undefined);

/** Call it with a literal, so that scripts/generate-strings.ts finds the text. */
export type Translate = (text: string, values?: Record<string, string | number>) => string;

export function parseStrings(strings: Strings): Strings {
  if (typeof strings === "function") return strings;
  const refusal = (why: string): FlametrenchError => invalidSetup(`strings ${why}.`);
  if (typeof strings !== "object" || Array.isArray(strings))
    throw refusal("must be an object keyed by the English texts, or a function");
  for (const [text, replacement = ""] of Object.entries(strings)) {
    if (typeof replacement !== "string") throw refusal(`must give a string for "${text}"`);
    const unknown = replacement.match(/\{\w+\}/g)?.find((placeholder) => !text.includes(placeholder));
    if (unknown) throw refusal(`uses ${unknown} for "${text}", which has no such placeholder`);
  }
  return strings;
}

export function translator(strings: Strings, headers: Headers = new Headers()): Translate {
  return (text, values = {}) => {
    const replaced = typeof strings === "function" ? strings(text, { headers }) : strings[text];
    // In one pass, so that braces in a value stay as they are.
    return (typeof replaced === "string" ? replaced : text).replace(/\{(\w+)\}/g, (placeholder, name: string) =>
      Object.hasOwn(values, name) ? String(values[name]) : placeholder,
    );
  };
}

/** Puts a text in the catalogue, where it stands in a table and is translated later. */
export const english = (text: string): string => text;

// Placeholders that hold words of ours. Any other may hold somebody's name.
const ownWords = new Set(["status", "from", "kind", "what", "why", "wait"]);
let patterns: { text: string; pattern: RegExp }[] | undefined;

/** For a message that was put together in English, such as an error's: finds the text that it was made from. */
export function translateMessage(t: Translate, message: string): string {
  if (allStrings.includes(message)) return t(message);
  const fixedLength = (text: string): number => text.replace(/\{\w+\}/g, "").length;
  patterns ??= allStrings
    .filter((text) => text.includes("{"))
    .sort((a, b) => fixedLength(b) - fixedLength(a))
    .map((text) => ({
      text,
      pattern: new RegExp(`^${text.replace(/[.*+?^$()|[\]\\]/g, "\\$&").replace(/\{(\w+)\}/g, "(?<$1>.+?)")}$`, "s"),
    }));
  for (const { text, pattern } of patterns) {
    const values = pattern.exec(message)?.groups;
    if (!values) continue;
    const filled = Object.entries(values).map(([name, value]) => [
      name,
      ownWords.has(name) ? translateMessage(t, value) : value,
    ]);
    return t(text, Object.fromEntries(filled));
  }
  return t(message);
}
