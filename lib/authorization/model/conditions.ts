// What can be told of a host's `where` from its text.

const name = String.raw`(?:"(?:[^"]|"")*"|[a-z_][\w$]*)`;
const harmless = String.raw`E?'[^'"]*'|now\(\)|\b(?:and|or|not|is|null|true|false|in|between|i?like)\b|[\s\d(),<>=!]`;
// A name before a bracket or a literal is a function's or a type's.
const tokens = new RegExp(String.raw`(${harmless})|(${name}(?:\.${name})*)(?![\w$]|\s*['(.])|.`, "gis");
const names = new RegExp(name, "gi");

const spelling = (part: string): string => (part.startsWith('"') ? part : `"${part.toLowerCase()}"`);

/**
 * The condition with each column's name in full, if it reads nothing but these columns of its table and the clock. Such a
 * one means the same in any query, and for any role.
 */
export function asPlainCondition(where: string, table: string, columns: string[]): string | undefined {
  let isPlain = true;
  const inFull = where.replace(tokens, (token, harmless: string | undefined, path = "") => {
    if (harmless) return token;
    const parts = (path.match(names) ?? []).map(spelling);
    const column = parts.pop() ?? "";
    isPlain &&= columns.includes(column) && `.${table}`.endsWith(parts.map((part: string) => `.${part}`).join(""));
    return `${table}.${column}`;
  });
  return isPlain ? inFull : undefined;
}

/** Splits at each such word that is outside brackets and quotes. A subquery stays whole. */
function splitAt(where: string, word: "and" | "or"): string[] {
  const parts = [""];
  let depth = 0;
  let isInBetween = false;
  for (const [token] of where.matchAll(/'[^']*'|"[^"]*"|\w+|./gs)) {
    if (token === "(" || token === ")") depth += token === "(" ? 1 : -1;
    const keyword = depth === 0 ? token.toLowerCase() : "";
    if (keyword === "select") return [where];
    if (keyword === word && !isInBetween) parts.push("");
    else parts[parts.length - 1] += token;
    if (keyword === "between" || keyword === "and") isInBetween = keyword === "between";
  }
  return parts;
}

/** The inside of a text that one pair of brackets encloses. */
function unbracketed(text: string): string | undefined {
  const inside = /^\s*\((.*)\)\s*$/is.exec(text)?.[1];
  let depth = 0;
  for (const [token] of inside?.matchAll(/'[^']*'|"[^"]*"|[()]/g) ?? []) {
    if (token === "(" || token === ")") depth += token === "(" ? 1 : -1;
    if (depth < 0) return undefined;
  }
  return inside;
}

/**
 * What a row's own columns must be for the condition to hold, now or ever. Each part that reads the clock, a function or
 * another table is taken to hold.
 */
export function necessaryPart(where: string, table: string, columns: string[]): string {
  const plain = asPlainCondition(where, table, columns);
  if (plain !== undefined && !/now\(\)/i.test(plain)) return plain;
  // These can hide an `and`, or a quote.
  if (/\bcase\b|[$\\[]|--|\/\*/i.test(where)) return "true";
  for (const word of ["or", "and"] as const) {
    const parts = splitAt(where, word);
    if (parts.length > 1) return parts.map((part) => `(${necessaryPart(part, table, columns)})`).join(` ${word} `);
  }
  const inside = unbracketed(where);
  if (inside !== undefined) return necessaryPart(inside, table, columns);
  const compared = /^\s*((?:"[^"]+"\.?)+)\s*[<>]=?\s*now\(\)\s*$/i.exec(plain ?? "")?.[1];
  return compared ? `${compared} is not null` : "true";
}

/** Each word that could name a column, a table or a function. */
export function wordsIn(text: string): string[] {
  return (text.match(names) ?? []).map((part) => spelling(part).slice(1, -1).replaceAll('""', '"'));
}
