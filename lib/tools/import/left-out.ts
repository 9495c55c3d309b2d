// Whatever a format's reader did not ask for is accounted for here, so that nothing is dropped in silence.
import { isFalse, lostFactor, lostUsername, saysNothing } from "./reading/fields.ts";
import type { AnyFormat, Reading } from "./reading/format.ts";
import { refusal } from "./reading/problems.ts";
import type { Cell, Fields } from "./reading/record.ts";

/** What a person would miss gets a note on their own row. */
const notes: [RegExp, string][] = [
  [/^username$/, lostUsername],
  [/^(primary|verified)?phone(number)?s?$/, "Their phone number does not come along."],
  [/^backupcodes$/, "Their backup codes do not come along."],
  [/^mfafactors$/, lostFactor],
  [/^custompasswordhash$/, "Their custom password hash does not come along."],
];

function endsTheRow({ key, value }: Cell, { holds, isMapped }: AnyFormat): boolean {
  if (isMapped && holds === "users" && /^(status|state)$/.test(key))
    return /^(deleted|disabled|deactivated|inactive|banned|blocked|suspended)$/i.test(String(value));
  // Overlooking one of these would open an invitation or a membership again.
  if (holds === "invitations" || holds === "memberships") {
    if (/^(status|state)$/.test(key))
      return (
        !saysNothing(value) && !(holds === "invitations" ? /^pending$/i : /^(active|accepted)$/i).test(String(value))
      );
    if (/^(is)?(revoked|removed|left|declined|rejected|cancell?ed)(at|on)?$/.test(key)) return !saysNothing(value);
    if (holds === "invitations" && /^(is)?(accepted|used)(at|on)?$/.test(key)) return !saysNothing(value);
  }
  if (/^(is)?(active|enabled)$/.test(key)) return isFalse(value);
  return /^(is)?(deleted|disabled|deactivated|banned|blocked|suspended)(at|on)?$/.test(key) && !saysNothing(value);
}

// Users name the keys of their own metadata.
const shownName = ({ name }: Cell): string => (/^[\w .$[\]-]{1,60}$/.test(name) ? name : "others");

/** The names of the row's filled columns that do not come along. */
export function accountForUnread(fields: Fields, format: AnyFormat, note?: Reading["note"]): string[] {
  const unread = fields.unread();
  const ending = unread.find((cell) => endsTheRow(cell, format));
  if (ending && format.isMapped)
    throw refusal(
      `${shownName(ending)} marks this row as ended, and is not mapped. Map it, or use a query without it.`,
    );
  if (ending)
    throw refusal(
      `${shownName(ending)} marks them as ended, and is no column of ${format.name}. Remove the row, or the column.`,
    );
  const filled = unread.filter(({ value }) => !saysNothing(value));
  // An app keeps its own table, so it loses nothing by what it does not map.
  if (!format.isMapped)
    for (const [pattern, text] of notes) if (filled.some(({ key }) => pattern.test(key))) note?.(text);
  return [...new Set(filled.map(shownName))];
}

const mostNames = 100;

/** Adds one row's columns to a file's count of rows for each. */
export function countLeftOut(counts: Map<string, number>, names: string[]): void {
  for (const name of new Set(names.map((name) => (counts.has(name) || counts.size < mostNames ? name : "others"))))
    counts.set(name, (counts.get(name) ?? 0) + 1);
}
