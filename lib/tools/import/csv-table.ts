import { pipeline, Readable } from "node:stream";
import { CsvError, parse } from "csv-parse";
import { parse as parseAll } from "csv-parse/sync";
import { isFlag } from "./reading/fields.ts";
import type { AnyFormat, Row, Table } from "./reading/format.ts";
import { unreadable } from "./reading/problems.ts";
import { Fields, keyOf } from "./reading/record.ts";
import { countLineBreaks, type TextFile } from "./text-file.ts";

interface Layout {
  format: AnyFormat;
  delimiter: string;
  names: string[];
  keys: string[];
  hasHeader: boolean;
  /** The lines above the first row. */
  skipped: number;
}

function cellsOf(line: string, delimiter: string): string[] {
  try {
    return parseAll(line, { delimiter, relax_quotes: true, trim: true })[0] ?? [];
  } catch {
    return [];
  }
}

const isData = (cell: string): boolean => cell.includes("@") || isFlag(cell);

/** Looks past any title for a header that `formatOf` knows, or for a row of a format that has none. */
export function findCsvTable(
  file: TextFile,
  formats: AnyFormat[],
  formatOf: (keys: string[]) => AnyFormat | undefined,
): Table | undefined {
  const tableOf = (layout: Layout): Table => ({ format: layout.format, rows: () => csvRows(file, layout) });
  const lines = file.head.split("\n", 50);
  for (const [index, line] of lines.entries()) {
    for (const delimiter of [",", ";", "\t", "|"]) {
      const cells = cellsOf(line, delimiter);
      const keys = cells.map(keyOf);
      const format = formatOf(keys);
      if (format) {
        const twice = keys.find((key, column) => key && keys.indexOf(key) < column);
        if (twice) throw unreadable(file.path, index + 1, `Two columns are named ${twice}. Remove one.`);
        return tableOf({ format, delimiter, names: cells, keys, hasHeader: true, skipped: index + 1 });
      }
      const bare = formats.find(({ headerless }) => headerless?.matches(cells));
      if (!bare?.headerless) continue;
      // A damaged first row is no title.
      const skipped = lines.findIndex((above, at) => at === index || above.split(delimiter).slice(1).some(isData));
      const { names } = bare.headerless;
      return tableOf({ format: bare, delimiter, names, keys: names.map(keyOf), hasHeader: false, skipped });
    }
  }
  return undefined;
}

async function* below(file: TextFile, lines: number): AsyncGenerator<string> {
  let left = lines;
  for await (let text of file.read()) {
    for (; left > 0 && text.includes("\n"); left -= 1) text = text.slice(text.indexOf("\n") + 1);
    if (left === 0) yield text;
  }
}

async function* csvRows(file: TextFile, layout: Layout): AsyncGenerator<Row> {
  let next = layout.skipped + 1;
  let widest = 0;
  const parser = parse({
    delimiter: layout.delimiter,
    record_delimiter: "\n",
    trim: true,
    relax_column_count: true,
    // Firebase writes quotes unescaped.
    relax_quotes: !layout.hasHeader,
    max_record_size: 1024 * 1024,
    on_record(cells: string[]) {
      const line = next;
      next += cells.reduce((sum, cell) => sum + countLineBreaks(cell), 1);
      widest = Math.max(widest, cells.length);
      // Spreadsheets leave out a row's empty last cells, so a short row is suspect only where the file breaks off.
      const isCut = next > file.lines && !file.endsInNewline && cells.length < fewestCells(layout, widest);
      return toRow(cells, layout, { line, last: next - 1, isCut });
    },
  } as never);
  try {
    yield* pipeline(Readable.from(below(file, layout.skipped)), parser, () => {});
  } catch (error) {
    // The parser's own message quotes the cell.
    if (!(error instanceof CsvError)) throw error;
    const isOpen = ["CSV_QUOTE_NOT_CLOSED", "CSV_MAX_RECORD_SIZE"].includes(error.code);
    throw unreadable(
      file.path,
      next,
      isOpen ? "A quote in this row is never closed. Is the file cut short?" : "A quote in this row is out of place.",
    );
  }
}

function fewestCells({ format, keys, hasHeader }: Layout, widest: number): number {
  if (hasHeader) return keys.length;
  const widths = format.headerless?.widths ?? [];
  return (widths.findLast((width) => width <= widest) ?? widths[0] ?? 0) - 1;
}

function toRow(
  cells: string[],
  { format, names, keys, hasHeader, delimiter }: Layout,
  { line, last, isCut }: { line: number; last: number; isCut: boolean },
): Row | null {
  const isHeaderAgain = hasHeader && keys.every((key, column) => key === keyOf(cells[column] ?? ""));
  if (isHeaderAgain || cells.every((cell) => cell === "")) return null;
  if (isCut) return { line, problem: "The file ends in the middle of this row." };
  if (hasHeader && cells.slice(keys.length).some(Boolean))
    return { line, problem: `The row has ${cells.length} cells, and the header ${keys.length}.` };
  if (!hasHeader && cells.some((cell) => cell.includes("\n") && cell.split(delimiter).length > 20))
    return { line, problem: `A quote is left open, and takes in the rows down to line ${last}.` };
  // Auth0 puts a ' before text, so that no spreadsheet runs it.
  const values = format.source === "auth0" ? cells.map((cell) => cell.replace(/^'/, "")) : cells;
  const named = values.map((value, column) => {
    const unnamed = `column ${column + 1}`;
    return { key: keys[column] || unnamed, name: names[column] || unnamed, value };
  });
  return { line, fields: new Fields(named) };
}
