import { preparedStatement, runPrepared, textArray } from "../db/prepared.ts";
import { limits } from "../input/limits.ts";
import type { Context } from "../platform/context/context.ts";
import type { Rules } from "../platform/settings/rule-format.ts";
import type { BoundType } from "../platform/settings/table-format.ts";
import { answerNow } from "./engine/answer-questions.ts";
import { asText, holdsAnyId } from "./engine/id-sql.ts";
import { canonicalId, type ObjectRef, userSubject } from "./model/names.ts";
import { ruleOf } from "./model/parse-rules.ts";

/** Operators and server code see every label. */
export type LabelReader = { kind: "user"; usrId: string } | { kind: "trusted" };

const longestLabel = 80;

export const labelKey = ({ objectType, objectId }: ObjectRef): string =>
  `${objectType}:${canonicalId(objectType, objectId)}`;

/** The relations of which any one lets a user see an object: its `select` policy, else what the model calls reading. */
export function relationsToSee(rules: Rules, { type, policies }: Pick<BoundType, "type" | "policies">): string[] {
  const declared = policies?.select ?? ["view", "read", "viewer"].find((name) => ruleOf(rules, type, name));
  return declared ? [declared] : ["viewer", "editor", "member", "admin", "owner", "manage"];
}

/** A question that goes past the engine's limits counts as no. */
async function seenBy(context: Context, usrId: string, bound: BoundType, ids: string[]): Promise<string[]> {
  const asker = { ...userSubject(usrId), objectType: bound.type };
  const questions = relationsToSee(context.settings.rules, bound).flatMap((relation) =>
    ids.map((objectId) => ({ ...asker, relation, objectId })),
  );
  const seen = new Set<string>();
  for (let start = 0; start < questions.length; start += limits.batchSize) {
    const batch = questions.slice(start, start + limits.batchSize);
    const answers = await answerNow(context, batch);
    for (const [index, { objectId }] of batch.entries()) if (answers[index]) seen.add(objectId);
  }
  return [...seen];
}

/**
 * The `label` of each bound object among these, by `labelKey`. One that the reader may not see is left out, exactly as
 * one with no row or no label is.
 */
export async function readLabels(
  context: Context,
  reader: LabelReader,
  objects: ObjectRef[],
): Promise<Map<string, string>> {
  const labels = new Map<string, string>();
  for (const bound of context.settings.tables.values()) {
    const { type, id, label } = bound;
    if (!label) continue;
    const ofType = objects.filter(({ objectType }) => objectType === type);
    const asked = [...new Set(ofType.map(({ objectId }) => canonicalId(type, objectId)))];
    const ids = reader.kind === "user" ? await seenBy(context, reader.usrId, bound, asked) : asked;
    if (ids.length === 0) continue;
    const column = { ...id, sql: `host.${id.name}` };
    const statement =
      preparedStatement(`select ${asText(column)} as id, left(host.${label.name}::text, ${longestLabel + 1}) as text
      from ${id.table} as host where ${holdsAnyId(column, "$1::text::text[]")}`);
    const rows = await runPrepared<{ id: string; text: string | null }>(context.db, statement, [textArray(ids)]);
    for (const { id, text } of rows)
      if (text) labels.set(`${type}:${id}`, [...text].length > longestLabel ? text.replace(/.$/su, "…") : text);
  }
  return labels;
}
