import type { Column } from "drizzle-orm";
import { isIdType, isValidId } from "../../ids/codec.ts";
import type { IdFormat } from "../../platform/settings/table-format.ts";

const casts: [RegExp, IdFormat["cast"]][] = [
  [/^(text|varchar(\(\d+\))?)( collate .+)?$/i, "text"],
  [/^uuid$/, "uuid"],
  [/^small(int|serial)$/, "smallint"],
  [/^(int|integer|serial)$/, "integer"],
  [/^big(int|serial)$/, "bigint"],
];
const bits = { smallint: 16, integer: 32, bigint: 64 };
const lowerCaseUuid = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;

/** Undefined for a column that cannot hold the ids of this type. */
export function idFormatOf(column: Column, type: string): IdFormat | undefined {
  const sqlType = column.getSQLType();
  const cast = casts.find(([pattern]) => pattern.test(sqlType))?.[1];
  if (cast !== "text") return cast && { cast };
  return { cast, collation: / collate (.+)/i.exec(sqlType)?.[1], prefix: isIdType(type) ? type : undefined };
}

/** The values that stand for canonical ids in such a column. An id that is no value's exact text has none. */
export function valuesOf({ cast, prefix }: IdFormat, ids: string[]): string[] {
  const uuids = (): string[] => ids.filter((id) => lowerCaseUuid.test(id));
  if (cast === "uuid") return uuids();
  if (cast === "text") {
    if (!prefix) return ids;
    const prefixed = uuids().map((id) => `${prefix}_${id.replaceAll("-", "")}`);
    return [...ids, ...prefixed.filter((id) => isValidId(id)), ...uuids().map((id) => id.toUpperCase())];
  }
  const fits = (id: string): boolean => BigInt.asIntN(bits[cast], BigInt(id)) === BigInt(id);
  const safeDigits = bits[cast] / 4;
  return ids.filter((id) => /^(0|-?[1-9]\d{0,18})$/.test(id) && (id.length <= safeDigits || fits(id)));
}
