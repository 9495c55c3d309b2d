// Tuples name everything by text, and a host's columns do not. These compare the two so that the column's index is used.
import type { IdFormat } from "../../platform/settings/table-format.ts";
import { common } from "./common-functions.ts";

/** SQL for an id, and how it is held. */
export interface IdSql extends IdFormat {
  sql: string;
}

export const canonical = (sql: string): IdSql => ({ sql, cast: "text" });

export const isLive = (tuple: string): string =>
  `(${tuple}.expires_at is null or ${tuple}.expires_at > statement_timestamp())`;

/** As a tuple would name it. */
export function asText({ sql, prefix }: IdSql): string {
  const text = `${sql}::text collate "C"`;
  if (!prefix) return `(${text})`;
  return `(case when ${text} ~ '^${prefix}_[0-9a-f]+$' and octet_length(${text}) = ${prefix.length + 33} then right(${text}, 32)::uuid::text else ${text} end)`;
}

/** Each value of such a column that stands for the id. It is null where the column cannot hold the id. */
export function valuesSql({ cast, collation = '"default"', prefix }: IdFormat, id: IdSql): string[] {
  if (cast === "uuid") return [id.cast === "uuid" ? id.sql : `${common.as_uuid}(${asText(id)})`];
  if (cast !== "text")
    return [id.cast === "text" || id.cast === "uuid" ? `${common.as_bigint}(${asText(id)})` : id.sql];
  const prefixed = prefix ? [`'${prefix}_' || replace(${common.as_uuid}(${asText(id)})::text, '-', '')`] : [];
  return [asText(id), ...prefixed].map((text) => `((${text}) collate ${collation})`);
}

export function holdsId(column: IdSql, id: IdSql): string {
  const values = valuesSql(column, id);
  return values.length === 1 ? `${column.sql} = ${values[0]}` : `${column.sql} = any (array[${values}])`;
}

/** `ids` is SQL for an array of canonical ids. */
export function holdsAnyId(column: IdSql, ids: string): string {
  const values = valuesSql(column, canonical("given.id"));
  const each = values.length === 1 ? values[0] : `unnest(array[${values}])`;
  return `${column.sql} = any (array(select ${each} from unnest(${ids}) as given (id)))`;
}
