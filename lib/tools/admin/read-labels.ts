import { asText, holdsAnyId } from "../../authorization/engine/id-sql.ts";
import type { ObjectRef } from "../../authorization/model/names.ts";
import { preparedStatement, runPrepared, textArray } from "../../db/prepared.ts";
import type { Context } from "../../platform/context/context.ts";
import type { Names } from "./api/names.ts";

const longestLabel = 80;

/** The `label` of each bound object among these, by `type:id`. No route gives it, so only the app's own process can. */
export async function readLabels({ db, settings }: Context, objects: ObjectRef[]): Promise<Names> {
  const labels: Names = new Map();
  for (const { type, id, label } of settings.tables.values()) {
    const ids = objects.filter(({ objectType }) => objectType === type).map(({ objectId }) => objectId);
    if (!label || ids.length === 0) continue;
    const column = { ...id, sql: `host.${id.name}` };
    const statement =
      preparedStatement(`select ${asText(column)} as id, left(host.${label.name}::text, ${longestLabel + 1}) as text
      from ${id.table} as host where ${holdsAnyId(column, "$1::text::text[]")}`);
    for (const { id, text } of await runPrepared<{ id: string; text: string | null }>(db, statement, [textArray(ids)]))
      if (text) labels.set(`${type}:${id}`, [...text].length > longestLabel ? text.replace(/.$/su, "…") : text);
  }
  return labels;
}
