import { dirname, isAbsolute, join } from "node:path";
import { findCsvTable } from "./csv-table.ts";
import { openDatabaseTable, type Query } from "./database-table.ts";
import { isJson, jsonRows } from "./json-rows.ts";
import type { Export, Table } from "./reading/format.ts";
import { hasColumn } from "./reading/mapped-fields.ts";
import type { Mapping } from "./reading/mapping.ts";
import { unreadable } from "./reading/problems.ts";
import { keyOf } from "./reading/record.ts";
import { type Section, sectionsOf } from "./sources/mapped.ts";
import { openTextFile, type TextFile } from "./text-file.ts";

/** Opens every table and file of a mapping, so that a wrong name ends the run before it has begun. */
export async function openMapped(mapping: Mapping, query: Query): Promise<Export[]> {
  const opened: Export[] = [];
  for (const section of sectionsOf(mapping)) {
    if (section.file === undefined) {
      const { names, ...table } = await openDatabaseTable(query, section);
      requireColumns(table.path, section, absentFrom(names.map(keyOf), section), ` It has ${names.join(", ")}.`);
      opened.push(table);
      continue;
    }
    const file = await openTextFile(
      isAbsolute(section.file) ? section.file : join(dirname(mapping.path), section.file),
    );
    const table = isJson(file) ? await jsonTable(file, section) : csvTable(file, section);
    opened.push({ ...table, path: file.path, lines: file.lines, encoding: file.encoding });
  }
  return opened;
}

const absentFrom = (keys: string[], { columns }: Section): string[] =>
  columns.filter((column) => !keys.includes(keyOf(column)));

function requireColumns(path: string, { format }: Section, absent: string[], hint = ""): void {
  if (absent.length > 0)
    throw unreadable(
      path,
      undefined,
      `It has no column ${absent.join(" or ")}, which the mapping of ${format.name} names.${hint}`,
    );
}

function csvTable(file: TextFile, section: Section): Table {
  let fewest = section.columns;
  const table = findCsvTable(file, [], (keys) => {
    const absent = absentFrom(keys, section);
    if (absent.length < fewest.length) fewest = absent;
    return absent.length === 0 ? section.format : undefined;
  });
  requireColumns(file.path, section, fewest);
  return table as Table;
}

/** JSON leaves out what a record does not have, so a column may first show in the last one. */
async function jsonTable(file: TextFile, section: Section): Promise<Table> {
  let absent: string[] | undefined;
  for await (const row of jsonRows(file)) {
    if ("fields" in row) absent = (absent ?? section.columns).filter((column) => !hasColumn(row.fields, column));
    if (absent?.length === 0) break;
  }
  requireColumns(file.path, section, absent ?? []);
  return { format: section.format, rows: () => jsonRows(file) };
}
