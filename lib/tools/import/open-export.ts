import type { Source } from "../../identity/users/find-imported-user.ts";
import { findCsvTable } from "./csv-table.ts";
import { isJson, jsonRows } from "./json-rows.ts";
import type { AnyFormat, Export, Table } from "./reading/format.ts";
import { unreadable } from "./reading/problems.ts";
import { auth0Hashes, auth0Users } from "./sources/auth0.ts";
import { betterAuthAccounts, betterAuthTenancy, betterAuthUsers } from "./sources/better-auth.ts";
import { clerkTenancy, clerkUsers } from "./sources/clerk.ts";
import { firebaseUsers } from "./sources/firebase.ts";
import { supabaseIdentities, supabaseUsers } from "./sources/supabase.ts";
import { openTextFile, type TextFile } from "./text-file.ts";

// The first that matches is taken, so those with the most telling columns come first.
const allFormats = [
  ...clerkTenancy,
  ...betterAuthTenancy,
  clerkUsers,
  firebaseUsers,
  supabaseIdentities,
  betterAuthAccounts,
  supabaseUsers,
  auth0Hashes,
  auth0Users,
  betterAuthUsers,
];

/** Tells a file's format from its contents, whatever its name. */
export async function openExport(path: string, from: Source | undefined): Promise<Export> {
  const file = await openTextFile(path);
  const keys = isJson(file) ? await firstKeys(file) : undefined;
  if (!file.head.trim() || keys?.length === 0) throw unreadable(path, undefined, "It holds no users.");

  const isNamed = from !== undefined;
  let formats = allFormats.filter(({ source }) => source === (from ?? source));
  const formatOf = (own: string[]): AnyFormat | undefined =>
    formats.find((format) =>
      format.matches({
        has: (key) => own.includes(key),
        areAmong: (known) => own.every((key) => !key || known.includes(key)),
        isNamed,
      }),
    );
  for (;;) {
    const format = keys && formatOf(keys);
    const table = keys ? format && { format, rows: () => jsonRows(file) } : findCsvTable(file, formats, formatOf);
    if (!table) break;
    if (isNamed || (await hasOwnIds(table))) return { ...table, path, lines: file.lines, encoding: file.encoding };
    formats = formats.filter((other) => other !== table.format);
  }
  const cause = from
    ? `Its columns are not those of an export from ${from}.`
    : "Its format is unknown. It does not begin as JSON or CSV with the columns of an export from Auth0, Better Auth, Clerk, Firebase or Supabase. If it is one, with other columns than usual, name the source with --from. For a table of your own, use --map.";
  throw unreadable(path, undefined, cause);
}

const sampledRows = 100;

async function hasOwnIds({ format, rows }: Table): Promise<boolean> {
  if (!format.hasOwnId) return true;
  let count = 0;
  for await (const row of rows()) {
    if ("fields" in row && format.hasOwnId(row.fields)) return true;
    if (++count === sampledRows) break;
  }
  return count === 0;
}

/** Of several records, since JSON leaves out what a user does not have. */
async function firstKeys(file: TextFile): Promise<string[]> {
  const keys = new Set<string>();
  let count = 0;
  let broken: { line: number; problem: string } | undefined;
  for await (const row of jsonRows(file)) {
    if ("problem" in row) broken ??= row;
    else for (const key of row.fields.keys()) keys.add(key);
    if (++count === sampledRows) break;
  }
  if (broken && keys.size === 0) throw unreadable(file.path, broken.line, broken.problem);
  return [...keys];
}
