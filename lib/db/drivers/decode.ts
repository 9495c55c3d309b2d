// The server's text becomes values here, in one way for every driver.
import type { Answer } from "./driver.ts";

const unreadableDateCode = "UNREADABLE_DATE";

export const isUnreadableDate = (error: unknown): boolean => (error as { code?: string })?.code === unreadableDateCode;

function refuseDate(): never {
  throw Object.assign(new Error("The database sent a date that cannot be read."), { code: unreadableDateCode });
}

/** Only the ISO DateStyle is read: the others leave the order of day and month, or the zone, to a guess. */
function instant(text: string): string {
  const [, year = "", rest, time, sign, hours, minutes = 0, seconds = 0] =
    /^(\d{4,6})(-\d\d-\d\d) ([\d:.]+)([+-])(\d\d)(?::(\d\d))?(?::(\d\d))?$/.exec(text) ?? refuseDate();
  const offsetMs = (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds)) * (sign === "-" ? -1000 : 1000);
  return new Date(Date.parse(`+${year.padStart(6, "0")}${rest}T${time}Z`) - offsetMs).toISOString();
}

const isoDate = (text: string): string => (/^\d{4}-\d\d-\d\d/.test(text) ? text : refuseDate());
const boolean = (text: string): boolean => text === "t";

const arrayOf = (element: (text: string) => unknown) => (text: string) =>
  Array.from(text.matchAll(/"((?:[^"\\]|\\.)*)"|[^{},]+/gs), ([bare, quoted]) => {
    if (quoted !== undefined) return element(quoted.replace(/\\(.)/gs, "$1"));
    return bare === "NULL" ? null : element(bare);
  });

/** For an array that holds no null. */
export const readTextArray = (text = "{}"): string[] => arrayOf(String)(text) as string[];

// By the type's OID. A bigint or numeric stays text, as any type does that is not listed.
const decoders: Record<number, (text: string) => unknown> = {
  16: boolean,
  19: String, // name
  20: String, // bigint
  21: Number, // smallint
  23: Number, // integer
  25: String, // text
  114: JSON.parse, // json
  700: Number, // real
  701: Number, // double precision
  1000: arrayOf(boolean),
  1007: arrayOf(Number),
  1009: arrayOf(String),
  1082: isoDate, // date
  1114: isoDate, // timestamp
  1184: instant,
  1700: String, // numeric
  2950: String, // uuid
  2951: arrayOf(String), // uuid[]
  3802: JSON.parse, // jsonb
};

export const decodedTypes = Object.keys(decoders).map(Number);

export function decodeRows({ fields, rows }: Answer, asArrays = false): unknown[] {
  return rows.map((row) => {
    const values = (asArrays ? [] : {}) as Record<string | number, unknown>;
    fields.forEach(({ name, dataTypeID }, index) => {
      const decode = decoders[dataTypeID];
      const value = row[index];
      values[asArrays ? index : name] = decode && typeof value === "string" ? decode(value) : value;
    });
    return values;
  });
}
