// Tuples name everything by text, and a host's columns do not. These compare the two so that the column's index is used.
import { uuidPattern } from "../../ids/codec.ts";
import type { IdFormat } from "../../platform/settings/table-format.ts";
import { common } from "./common-functions.ts";

/** SQL for an id, and how it is held. */
export interface IdSql extends IdFormat {
  sql: string;
}

export const canonical = (sql: string): IdSql => ({ sql, cast: "text", collation: '"C"' });

export const isLive = (tuple: string): string =>
  `(${tuple}.expires_at is null or ${tuple}.expires_at > statement_timestamp())`;

/** As a tuple would name it: the same as `canonicalId`. */
export function asText({ sql, prefix }: IdSql): string {
  const text = `${sql}::text collate "C"`;
  if (!prefix) return `(${text})`;
  const isPrefixed = `${text} ~ '^${prefix}_[0-9a-f]+$' and octet_length(${text}) = ${prefix.length + 33}`;
  const hasVersion = `substr(${text}, ${prefix.length + 14}, 1) between '1' and '8'`;
  const isInCapitals = `${text} <> lower(${text}) and ${text} ~ '${uuidPattern.source}'`;
  return `(case when ${isPrefixed} and ${hasVersion} then right(${text}, 32)::uuid::text when ${isInCapitals} then lower(${text}) else ${text} end)`;
}

/** The first is the index's. A collation of the host's own may hold "plan" and "PLAN" equal, so bytes decide after it. */
function collationsOf({ cast, collation = '"default"' }: IdFormat): string[] {
  if (cast !== "text" || !collation) return [""];
  return (/^"(default|C|POSIX)"$/.test(collation) ? [collation] : [collation, '"C"']).map((name) => ` collate ${name}`);
}

/** Each value of such a column that stands for the id. It is null where the column cannot hold the id. */
export function valuesSql({ cast, prefix }: IdFormat, id: IdSql): string[] {
  const uuid = id.cast === "uuid" ? id.sql : `${common.as_uuid}(${asText(id)})`;
  if (cast === "uuid") return [uuid];
  if (cast !== "text")
    return [id.cast === "text" || id.cast === "uuid" ? `${common.as_bigint}(${asText(id)})` : id.sql];
  if (!prefix) return [asText(id)];
  const prefixed = `case when substr(${asText(id)}, 15, 1) between '1' and '8' then '${prefix}_' || replace(${uuid}::text, '-', '') end`;
  return [asText(id), prefixed, `upper(${uuid}::text collate "C")`];
}

/** `value` is SQL for one value, or with `any` for an array. */
export function equals(column: IdSql, value: string, any = ""): string {
  return `(${collationsOf(column)
    .map((collate) => `${column.sql} = ${any}((${value})${collate})`)
    .join(" and ")})`;
}

export function holdsId(column: IdSql, id: IdSql): string {
  const values = valuesSql(column, id);
  return values.length === 1 ? equals(column, `${values}`) : equals(column, `array[${values}]`, "any ");
}

/** `ids` is SQL for an array of canonical ids. */
export function holdsAnyId(column: IdSql, ids: string): string {
  const values = valuesSql(column, canonical("given.id"));
  const each = values.length === 1 ? values[0] : `unnest(array[${values}])`;
  return equals(column, `array(select ${each} from unnest(${ids}) as given (id))`, "any ");
}
