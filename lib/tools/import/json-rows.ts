import type { Row } from "./format.ts";
import { unreadable } from "./problems.ts";
import { fieldsOf } from "./record.ts";
import { countLineBreaks, type TextFile } from "./text-file.ts";

const longestRecord = 4 * 1024 * 1024;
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
  if (opening && isOutermost) return objectsOf(file, opening, wrapper ? /^\][\s\S]*\}\s*$/ : /^\]\s*$/);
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

/** Only finds where each object ends, and leaves it to JSON.parse: streaming parsers do not tell the line. */
async function* objectsOf(file: TextFile, opening: string, closing?: RegExp): AsyncGenerator<Row> {
  let [toSkip, line, startLine, depth] = [opening.length, countLineBreaks(opening) + 1, 0, 0];
  let [isInString, isEscaped] = [false, false];
  let record = "";
  let tail: string | undefined;
  for await (const whole of file.read()) {
    const chunk = whole.slice(toSkip);
    toSkip = Math.max(0, toSkip - whole.length);
    if (tail !== undefined && tail.length < longestRecord) tail += chunk;
    let start = 0;
    for (let at = 0; at < chunk.length && tail === undefined; at += 1) {
      const character = chunk.charAt(at);
      if (character === "\n") {
        if (isInString) throw unreadable(file.path, line, "A string on this line is never closed.");
        line += 1;
      } else if (isInString) {
        isInString = isEscaped || character !== '"';
        isEscaped = !isEscaped && character === "\\";
      } else if (character === "{") {
        if (depth === 0) [start, startLine] = [at, line];
        depth += 1;
      } else if (depth === 0) {
        if (character === "]" && closing) tail = chunk.slice(at);
        else if (!", \t".includes(character)) throw unreadable(file.path, line, "A JSON object should begin here.");
      } else if (character === '"') isInString = true;
      else if (character === "}" && --depth === 0) {
        yield toRow(startLine, record + chunk.slice(start, at + 1));
        record = "";
      }
    }
    if (depth > 0) record += chunk.slice(start);
    if (record.length > longestRecord) break;
  }
  if (depth > 0)
    throw unreadable(file.path, startLine, "The record that begins here never ends. Is the file cut short?");
  if (closing && !closing.test(tail ?? ""))
    throw unreadable(
      file.path,
      line,
      tail ? "The list ends here, and what follows does not end the file." : "The file is cut short here.",
    );
}
