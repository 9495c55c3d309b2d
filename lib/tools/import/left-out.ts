// Whatever a format's reader did not ask for is accounted for here, so that nothing is dropped in silence.
import { isFalse, lostFactor, lostUsername, saysNothing } from "./reading/fields.ts";
import type { Format, Reading } from "./reading/format.ts";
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

function endsTheUser({ key, value }: Cell): boolean {
  if (/^(is)?(active|enabled)$/.test(key)) return isFalse(value);
  return /^(is)?(deleted|disabled|deactivated|banned|blocked|suspended)(at|on)?$/.test(key) && !saysNothing(value);
}

// Users name the keys of their own metadata.
const shownName = ({ name }: Cell): string => (/^[\w .$[\]-]{1,60}$/.test(name) ? name : "others");

/** The names of the row's filled columns that do not come along. */
export function accountForUnread(fields: Fields, format: Format, { note }: Reading): string[] {
  const unread = fields.unread();
  const ending = unread.find(endsTheUser);
  if (ending)
    throw refusal(
      `${shownName(ending)} marks them as ended, and is no column of ${format.name}. Remove the row, or the column.`,
    );
  const filled = unread.filter(({ value }) => !saysNothing(value));
  for (const [pattern, text] of notes) if (filled.some(({ key }) => pattern.test(key))) note(text);
  return [...new Set(filled.map(shownName))];
}

const mostNames = 100;

/** Adds one row's columns to a file's count of rows for each. */
export function countLeftOut(counts: Map<string, number>, names: string[]): void {
  for (const name of new Set(names.map((name) => (counts.has(name) || counts.size < mostNames ? name : "others"))))
    counts.set(name, (counts.get(name) ?? 0) + 1);
}
