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

/** Each word that could name a column or a table. */
export function wordsIn(text: string): string[] {
  return (text.match(names) ?? []).map((part) => spelling(part).slice(1, -1).replaceAll('""', '"'));
}
