import { Role } from "../../../input/fields.ts";
import { valueIn } from "./fields.ts";
import type { Roles } from "./format.ts";
import { refusal } from "./problems.ts";
import { type Fields, fieldsOf, keyOf } from "./record.ts";

/** In JSON, `profile.name` lies inside `profile`. */
function locate(fields: Fields, column: string): [Fields, string] {
  const dot = column.indexOf(".");
  if (dot < 0 || fields.has(keyOf(column))) return [fields, column];
  return locate(fieldsOf(valueIn(fields, column.slice(0, dot))), column.slice(dot + 1));
}

export function hasColumn(fields: Fields, column: string): boolean {
  const [record, name] = locate(fields, column);
  return record.has(keyOf(name));
}

/** Undefined where the mapping names no column. */
export function mapped<Value>(
  read: (fields: Fields, name: string) => Value,
  fields: Fields,
  column: string | undefined,
): Value | undefined {
  return column === undefined ? undefined : read(...locate(fields, column));
}

export function required<Value>(
  read: (fields: Fields, name: string) => Value | undefined,
  fields: Fields,
  column: string,
): Value {
  const value = mapped(read, fields, column);
  if (value === undefined) throw refusal(`${column} is empty.`);
  return value;
}

const byRank: Role[] = ["owner", "admin", "editor", "member", "viewer", "guest"];

/** Null for a role that the mapping leaves out. Of a list such as Better Auth's `admin,member`, the highest counts. */
export function roleIn(fields: Fields, column: string | undefined, roles: Roles): Role | null {
  if (column === undefined) return "member";
  const text = String(mapped(valueIn, fields, column) ?? "");
  const ours = (Object.hasOwn(roles, text) ? [text] : text.split(",")).map((part) => {
    const name = part.trim();
    const role = Object.hasOwn(roles, name) ? roles[name] : Role.options.find((own) => own === name.toLowerCase());
    if (role !== undefined) return role;
    const shown = /^[\p{L}\p{N}_:. -]{0,40}$/u.test(name) ? `The role "${name}"` : `The role in ${column}`;
    throw refusal(`${shown} is not mapped. Add it to roles, in the file that --map names.`);
  });
  return byRank.find((role) => ours.includes(role)) ?? null;
}
