import { createScanner } from "jsonc-parser";
import type { Row } from "./reading/format.ts";
import { unreadable } from "./reading/problems.ts";
import { fieldsOf } from "./reading/record.ts";
import { countLineBreaks, type TextFile } from "./text-file.ts";

const longestRecord = 4 * 1024 * 1024;
// ScanError.UnexpectedEndOfString, which as a const enum cannot be imported.
const unclosedString = 2;
// A list, bare or as the `users` of an object whose earlier members hold no list.
const listOpening = /^\s*(\{[^[\]]*?"(?:users?|accounts?|data|rows)"\s*:\s*)?\[/i;

export function isJson({ head }: TextFile): boolean {
  return /^\s*(\{|\[\s*[{\]])/.test(head);
}

/** The objects of a list, of NDJSON, or simply one after another. */
export function jsonRows(file: TextFile): AsyncGenerator<Row> {
  const [opening, wrapper] = listOpening.exec(file.head) ?? [];
  // Not a list somewhere inside a first record.
  const isOutermost =
    !wrapper ||
    (wrapper.split("{").length - wrapper.split("}").length === 1 && !/\}\s*\{|"(_|user_|local)?id"/i.test(wrapper));
  // A second wrapper, such as an API's next page, must not pass for the end of the first.
  const closing = wrapper ? /^\](?![\s\S]*\}\s*\{)[\s\S]*\}\s*$/ : /^\]\s*$/;
  if (opening && isOutermost) return objectsOf(file, opening, closing);
  return /^\s*\{.*\}[ \t]*$/m.test(file.head.trimStart().split("\n", 1)[0] ?? "") ? linesOf(file) : objectsOf(file, "");
}

// JSON.parse's own message quotes the text.
function toRow(line: number, text: string): Row {
  try {
    const value: unknown = JSON.parse(text);
    if (typeof value === "object" && value !== null && !Array.isArray(value)) return { line, fields: fieldsOf(value) };
    return { line, problem: "This is not a JSON object." };
  } catch {
    return { line, problem: "This record is not valid JSON, or is cut short." };
  }
}

async function* linesOf(file: TextFile): AsyncGenerator<Row> {
  let [line, rest] = [0, ""];
  for await (const chunk of file.read()) {
    const lines = (rest + chunk).split("\n");
    rest = lines.pop() ?? "";
    for (const text of lines) {
      line += 1;
      if (text.trim()) yield toRow(line, text);
    }
    if (rest.length > longestRecord) throw unreadable(file.path, line + 1, "This line is longer than 4 MB.");
  }
  if (rest.trim()) yield toRow(line + 1, rest);
}

/** The scanner reads on past bad syntax, so that a damaged record costs one row and not the file. */
async function* objectsOf(file: TextFile, opening: string, closing?: RegExp): AsyncGenerator<Row> {
  // What no row has taken yet, and the line on which it begins.
  let rest = "";
  let line = 1;
  const advance = (length: number): void => {
    line += countLineBreaks(rest.slice(0, length));
    rest = rest.slice(length);
  };
  let toSkip = opening.length;
  for await (const chunk of file.read()) {
    rest += chunk;
    if (rest.length < toSkip) continue;
    advance(toSkip);
    toSkip = 0;
    for (let length = nextLength(); length > 0; length = nextLength()) {
      if (rest.startsWith("{")) yield toRow(line, rest.slice(0, length));
      advance(length);
    }
    if (rest.length > longestRecord) break;
  }
  if (rest.startsWith("{"))
    throw unreadable(file.path, line, "The record that begins here never ends. Is the file cut short?");
  if (closing && !closing.test(rest))
    throw unreadable(
      file.path,
      line,
      rest ? "The list ends here, and what follows does not end the file." : "The file is cut short here.",
    );

  /** Of the separator or the whole object with which `rest` begins, or else 0. */
  function nextLength(): number {
    if (!rest || (closing && rest.startsWith("]"))) return 0;
    if (!rest.startsWith("{")) {
      const [separator] = /^[, \t\n]+/.exec(rest) ?? [];
      if (!separator) throw unreadable(file.path, line, "A JSON object should begin here.");
      return separator.length;
    }
    const scanner = createScanner(rest);
    let depth = 0;
    while (scanner.getPosition() < rest.length) {
      scanner.scan();
      const token = rest[scanner.getTokenOffset()];
      const end = scanner.getPosition();
      // JSON has no comments, and one would hide the record's end.
      if (token === "/") scanner.setPosition(scanner.getTokenOffset() + 1);
      if (token === "{") depth += 1;
      if (token === "}" && --depth === 0) return end;
      if (scanner.getTokenError() === unclosedString && end < rest.length)
        throw unreadable(
          file.path,
          line + countLineBreaks(rest.slice(0, end)),
          "A string on this line is never closed.",
        );
    }
    return 0;
  }
}
