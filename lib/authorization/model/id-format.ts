import type { Column } from "drizzle-orm";
import { isIdType } from "../../ids/codec.ts";
import type { IdFormat } from "../../platform/settings/table-format.ts";

const casts: [RegExp, IdFormat["cast"]][] = [
  [/^(text|varchar(\(\d+\))?)( collate .+)?$/i, "text"],
  [/^uuid$/, "uuid"],
  [/^small(int|serial)$/, "smallint"],
  [/^(int|integer|serial)$/, "integer"],
  [/^big(int|serial)$/, "bigint"],
];
const bits = { smallint: 16, integer: 32, bigint: 64 };
export const lowerCaseUuid = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;

/** Undefined for a column that cannot hold the ids of this type. */
export function idFormatOf(column: Column, type: string): IdFormat | undefined {
  const sqlType = column.getSQLType();
  const cast = casts.find(([pattern]) => pattern.test(sqlType))?.[1];
  if (cast !== "text") return cast && { cast };
  return { cast, collation: / collate (.+)/i.exec(sqlType)?.[1], prefix: isIdType(type) ? type : undefined };
}

/** The values that stand for a canonical id in such a column. An id that is no value's exact text has none. */
export function valuesOf({ cast, prefix }: IdFormat, id: string): string[] {
  if (cast === "text") return prefix && lowerCaseUuid.test(id) ? [id, `${prefix}_${id.replaceAll("-", "")}`] : [id];
  if (cast === "uuid") return lowerCaseUuid.test(id) ? [id] : [];
  return /^(0|-?[1-9]\d{0,18})$/.test(id) && BigInt.asIntN(bits[cast], BigInt(id)) === BigInt(id) ? [id] : [];
}
