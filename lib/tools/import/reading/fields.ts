import { foreignHashProblem } from "../../../identity/credentials/foreign-hash.ts";
import { canonicalEmail } from "../../../input/email.ts";
import type { Entry, Reading } from "./format.ts";
import { refusal } from "./problems.ts";
import { type Fields, fieldsOf, keyOf } from "./record.ts";

// The names that sources ask for are few, and are asked for on every row.
const knownKeys = new Map<string, string>();
// How database tools write a null. "Null" is somebody's surname.
const nulls = new Set(["", "NULL", "null", "\\N"]);

export function valueIn(fields: Fields, name: string): unknown {
  if (!knownKeys.has(name)) knownKeys.set(name, keyOf(name));
  const value = fields.get(knownKeys.get(name) ?? name) ?? undefined;
  if (typeof value !== "string") return value;
  return nulls.has(value.trim()) ? undefined : value.trim();
}

export function textIn(fields: Fields, name: string): string | undefined {
  const value = valueIn(fields, name);
  if (value === undefined || typeof value === "string") return value;
  if (Number.isSafeInteger(value)) return String(value);
  // MongoDB wraps ids and times.
  const wrapped = fieldsOf(value);
  const inner = wrapped.get("oid") ?? wrapped.get("date");
  if (typeof inner === "string") return inner;
  throw refusal(
    typeof value === "number" ? `${name} is a number that has lost digits. It must be text.` : `${name} is not text.`,
  );
}

/** 4.711E+03 shows every digit of 4711, and 4.71E+03 does not. A spreadsheet keeps 15 at most. */
function withoutExponent(text: string): string {
  const [, first, rest = "", exponent] = /^([1-9])[.,](\d+)E\+(\d+)$/i.exec(text) ?? [];
  const places = Number(exponent);
  const isWhole = places < 15 && rest.length >= places && /^0*$/.test(rest.slice(places));
  return isWhole ? first + rest.slice(0, places) : text;
}

export function idIn(fields: Fields, name: string): string | undefined {
  const written = textIn(fields, name);
  if (written === undefined) return undefined;
  const id = withoutExponent(written);
  if (/^\d([.,]\d+)?E\+\d+$|^\d{15}0{5,}$/i.test(id))
    throw refusal(`${name} was rounded by a spreadsheet. Import the file as it was exported.`);
  if (id.length > 255 || /[\p{Cc}\p{Cs}\uFFFD]/u.test(id)) throw refusal(`${name} is too long, or is not readable.`);
  return id;
}

// With the words of spreadsheets in other languages.
const yes = /^(true|t|1|1\.0|yes|y|wahr|vrai|verdadero|verdadeiro|vero|waar)$/i;
const no = /^(false|f|0|0\.0|no|n|falsch|faux|falso|onwaar)$/i;

export function isFlag(text: string): boolean {
  return yes.test(text) || no.test(text);
}

/** Null, false and an empty list or object say nothing. */
export function saysNothing(value: unknown): boolean {
  const text = (typeof value === "string" ? value : JSON.stringify(value ?? null)).trim();
  return nulls.has(text) || no.test(text) || text === "[]" || text === "{}";
}

export function isFalse(value: unknown): boolean {
  return no.test(String(value).trim());
}

export function flagIn(fields: Fields, name: string): boolean {
  const value = String(valueIn(fields, name) ?? false);
  if (!isFlag(value)) throw refusal(`${name} is neither true nor false.`);
  return yes.test(value);
}

/** For a time that matters only by being set, so that it may be written in any way. */
export function hasTimeIn(fields: Fields, name: string): boolean {
  const time = textIn(fields, name);
  if (time !== undefined && !/\d.*\d.*\d/.test(time)) throw refusal(`${name} is neither a time nor empty.`);
  return time !== undefined;
}

/** For a column that may be a flag, or the time at which something happened. */
export function markIn(fields: Fields, name: string): boolean {
  return isFlag(String(valueIn(fields, name))) ? flagIn(fields, name) : hasTimeIn(fields, name);
}

/** ISO 8601, in UTC unless it says otherwise, or Unix time. Anything else gives an invalid date. */
function exactTime(text: string): Date {
  const [, date, clock = "00:00", zone = "Z"] =
    /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d[\d:.]*) ?(Z|[+-]\d\d(?::?\d\d)?)?)?$/.exec(text) ?? [];
  return /^\d{10}(\d{3})?$/.test(text)
    ? new Date(Number(text.padEnd(13, "0")))
    : new Date(date ? `${date}T${clock}${zone.length === 3 ? `${zone}:00` : zone}` : Number.NaN);
}

const ambiguousTime = (name: string): Error =>
  refusal(`${name} is not a time that can be read one way only. Write it as 2030-01-31T12:00:00Z.`);

export function timeIn(fields: Fields, name: string): Date | undefined {
  const text = textIn(fields, name);
  const time = text === undefined ? undefined : exactTime(text);
  if (time && !(time.getUTCFullYear() <= 9999)) throw ambiguousTime(name);
  return time;
}

/** Whether a ban that ends at this time still holds. A suspension here has no end, so the report gives it. */
export function banHolds(fields: Fields, name: string, { now, note }: Reading): boolean {
  const text = textIn(fields, name) ?? "";
  if (text === "infinity") return true;
  const end = exactTime(text);
  const isExact = !Number.isNaN(end.getTime());
  // Day and month may come in either order, but another year settles it.
  const year = Number(/(?<![\d:+])[12]\d{3}(?![\d.,]\d{3}|\d)/.exec(text)?.[0] ?? now.getUTCFullYear());
  if (!isExact && year === now.getUTCFullYear()) throw ambiguousTime(name);
  const holds = isExact ? end > now : year > now.getUTCFullYear();
  if (holds)
    note(
      `The ban ends ${isExact ? `on ${end.toISOString().slice(0, 10)}` : `in ${year}`}. Here it lasts until you reinstate them.`,
    );
  return holds;
}

/** A nested value, which a CSV holds as JSON. */
export function jsonIn(fields: Fields, name: string): unknown {
  const value = valueIn(fields, name);
  try {
    return typeof value === "string" ? JSON.parse(value) : value;
  } catch {
    throw refusal(`${name} is not valid JSON.`);
  }
}

export function recordsIn(fields: Fields, name: string): Fields[] {
  const value = jsonIn(fields, name) ?? [];
  if (!Array.isArray(value)) throw refusal(`${name} is not a list.`);
  return fields.nested(name, value);
}

export function isFilled(fields: Fields, name: string): boolean {
  const value = valueIn(fields, name) ?? [];
  return Array.isArray(value) ? value.length > 0 : value !== "[]";
}

export function addressOf(text: string, name: string): string {
  const address = text.length <= 320 && !text.includes("\uFFFD") && canonicalEmail(text);
  if (!address) throw refusal(`${name} is not an email address.`);
  return address;
}

export function addressIn(fields: Fields, name: string, isVerified: boolean): NonNullable<Entry["identifiers"]> {
  const text = textIn(fields, name);
  return text === undefined ? [] : [{ identifier: addressOf(text, name), isVerified }];
}

/** For someone who has only a username. One that looks like an address would pass for it. */
export function usernameIn(fields: Fields, name: string): NonNullable<Entry["identifiers"]> {
  const username = idIn(fields, name)?.normalize("NFC");
  return username && !username.includes("@") ? [{ identifier: username, isVerified: false }] : [];
}

export function hashIn(fields: Fields, name: string): string | undefined {
  const hash = textIn(fields, name);
  const problem = hash && foreignHashProblem(hash);
  if (problem) throw refusal(`${name} ${problem}. Empty it to import them without a password.`);
  return hash;
}

export const lostFactor = "Their second factor cannot come along. They sign in without one until they enrol again.";
export const lostUsername = "Their username does not come along. They sign in with their address.";
