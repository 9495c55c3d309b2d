import { z } from "zod";
import { onlyRow } from "../../db/database.ts";
import { preparedStatement, runPrepared } from "../../db/prepared.ts";
import type { Context } from "../../platform/context/context.ts";
import type { RowSource } from "../../platform/settings/table-format.ts";
import type { ObjectRef, TupleKey } from "../model/names.ts";
import { perProgram } from "./program.ts";
import { allSources } from "./row-sql.ts";

/** Where a tuple that is not stored comes from. A wildcard has no column. */
export const TupleSource = z.strictObject({ table: z.string(), column: z.string().nullable() });
export type TupleSource = z.infer<typeof TupleSource>;

export const unquoted = (name: string): string => name.replaceAll('"', "");

export function describeSource({ object, subject }: RowSource): TupleSource {
  return { table: unquoted(object.table), column: subject ? unquoted(subject.name) : null };
}

const findSources = perProgram(({ engine }) =>
  preparedStatement(`select (
      select min(row_source) from ${engine.rows_on}(key."objectType", key."objectId", key."subjectType", array[key."subjectId"])
      where relation = key.relation and subject_type = key."subjectType" and subject_id = key."subjectId" and key."subjectRelation" is null
    )::text as index
    from jsonb_to_recordset($1::text::jsonb)
      as key ("objectType" text, "objectId" text, relation text, "subjectType" text, "subjectId" text, "subjectRelation" text)`),
);

/** Marks the tuples that rows give. */
export async function withSources(
  { db, settings }: Context,
  keys: TupleKey[],
): Promise<(TupleKey & { source?: TupleSource })[]> {
  if (!keys.some(({ objectType }) => settings.tables.has(objectType))) return keys;
  const found = await runPrepared<{ index: string | null }>(db, findSources(settings), [JSON.stringify(keys)]);
  return keys.map((key, at) => {
    const source = allSources(settings.tables).find(({ index }) => String(index) === found[at]?.index);
    return source ? { ...key, source: describeSource(source) } : key;
  });
}

const findRow = perProgram(({ engine }) =>
  preparedStatement(`select ${engine.row_is_in_org}($1, $2, null) is not null as found`),
);

/** The table of a bound object that has no row in it. */
export async function tableLacking(
  { db, settings }: Context,
  { objectType, objectId }: ObjectRef,
): Promise<string | undefined> {
  const bound = settings.tables.get(objectType);
  if (!bound) return undefined;
  const { found } = onlyRow(await runPrepared<{ found: boolean }>(db, findRow(settings), [objectType, objectId]));
  return found ? undefined : unquoted(bound.id.table);
}
