// Tuples that rows give are listed after the stored ones. Each has an id made from its key, in a range of its own.
import { preparedStatement, runPrepared } from "../../db/prepared.ts";
import { forbidden } from "../../errors/flametrench-error.ts";
import type { Page } from "../../input/page.ts";
import type { Context } from "../../platform/context/context.ts";
import type { RowSource } from "../../platform/settings/table-format.ts";
import { asText, canonical, holdsId } from "../engine/id-sql.ts";
import { allSources, rowsOfSource, rowsOfType } from "../engine/row-sql.ts";
import { describeSource } from "../engine/tuple-sources.ts";
import { everyone, type ObjectRef, type SubjectRef } from "../model/names.ts";
import type { Tuple } from "./tuple-rows.ts";

// A UUID of version 8, later than any of version 7.
const idPrefix = "tup_ffffffffffff8";

export function requireStored(tupId: string): void {
  if (tupId.startsWith(idPrefix)) throw forbidden("This comes from a row of the app's own. Change that row instead.");
}

type Owner = (ObjectRef & { relation?: string | undefined }) | SubjectRef;

function belongsTo(owner: Owner, source: RowSource): boolean {
  if ("objectType" in owner)
    return source.objectType === owner.objectType && source.relation === (owner.relation ?? source.relation);
  return source.subjectType === owner.subjectType && !source.subject === (owner.subjectId === everyone);
}

/** Fills the last page of an object's or a subject's stored tuples with those that rows give. */
export async function withRowTuples(
  { db, settings }: Context,
  stored: Page<Tuple>,
  owner: Owner,
  { cursor, limit }: { cursor?: string | null | undefined; limit: number },
): Promise<Page<Tuple>> {
  const sources = allSources(settings.tables).filter((source) => belongsTo(owner, source));
  if (sources.length === 0 || stored.page.nextCursor) return stored;
  const selects = sources.flatMap((source) => {
    const bound = settings.tables.get(source.objectType);
    if (!bound) return [];
    const [row, object] = [rowsOfSource(source, "host"), rowsOfType(bound, "object")];
    const key = `'${source.objectType} ${source.relation} ${source.subjectType}'`;
    return `select ${source.index} as index, ${key} as key, ${asText(row.id)} as object_id, ${asText(row.subject(source))} as subject_id
      from ${row.from}
      where ${holdsId("objectType" in owner ? row.id : row.subject(source), canonical("$1"))} and ${row.gives(source)}
        and exists (select from ${object.from} where ${holdsId(object.id, row.id)})`;
  });
  const statement = preparedStatement(`select distinct on (id) * from (
      select '${idPrefix}' || left(encode(sha256(convert_to(array[key, object_id, subject_id]::text, 'UTF8')), 'hex'), 19) collate "C" as id,
        index::text, object_id, subject_id
      from (${selects.join(" union all ")}) as given
    ) as named where id > $2 order by id, index limit $3::text::int`);
  const room = limit - stored.data.length;
  const rows = await runPrepared<Record<"id" | "index" | "object_id" | "subject_id", string>>(db, statement, [
    "objectType" in owner ? owner.objectId : owner.subjectId,
    cursor ?? "",
    String(room + 1),
  ]);
  const given = rows.slice(0, room).flatMap(({ id, index, object_id: objectId, subject_id: subjectId }): Tuple[] => {
    const source = sources.find((each) => String(each.index) === index);
    if (!source) return [];
    const { subjectType, relation, objectType } = source;
    const unknown = { createdAt: new Date(0), createdBy: null };
    return [{ id, subjectType, subjectId, relation, objectType, objectId, ...unknown, source: describeSource(source) }];
  });
  const data = [...stored.data, ...given];
  return { data, page: { nextCursor: rows.length > room ? (data.at(-1)?.id ?? null) : null } };
}
