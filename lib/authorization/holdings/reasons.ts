import { sql } from "drizzle-orm";
import { onlyRow, queryRows } from "../../db/database.ts";
import { remembered } from "../../db/remembered.ts";
import { limits } from "../../input/limits.ts";
import type { Context } from "../../platform/context/context.ts";
import { programOf } from "../engine/program.ts";
import { nodeOf, parseNode, type Step } from "../engine/trace.ts";
import { everyone, type Grant, type SubjectRef, type TupleKey } from "../model/names.ts";
import { sqlArray } from "../tuples/org-of-object.ts";
import { batchesOf } from "./in-batches.ts";

const tracedAtOnce = 200;

/** As `explain`, for many relations that the subject holds, in a walk that they share: the tuples that give each, less the links. */
export async function reasonsFor(
  context: Context,
  subject: SubjectRef,
  grants: Grant[],
  size = tracedAtOnce,
): Promise<TupleKey[][]> {
  const { engine, json } = programOf(context.settings);
  const reasons: TupleKey[][] = [];
  for (const batch of batchesOf(grants, size)) {
    const roots = batch.map(nodeOf);
    const query = sql`select to_json(result)::text as trace from ${sql.raw(engine.evaluate_all)}(${json}::text::jsonb, ${subject.subjectType},
      ${sqlArray(roots.map(() => subject.subjectId))}, ${sqlArray(roots)}, ${limits.ruleSteps}, true) as result`;
    const { trace } = onlyRow(await queryRows<{ trace: string }>(context.db, query));
    const { steps, holding }: { steps: Step[]; holding: string[] } = JSON.parse(trace);
    const ranks = new Map(holding.map((node, index) => [node, index]));
    // Together they may pass a limit that none passes alone.
    if (size > 1 && !roots.every((root) => ranks.has(root))) {
      reasons.push(...(await reasonsFor(context, subject, batch, Math.ceil(size / 8))));
      continue;
    }
    const from = new Map<string, Step[]>();
    for (const step of steps)
      if (ranks.has(step.target) && step.kind !== "not") remembered(from, step.source, () => []).push(step);
    const rank = ({ target }: Step): number => ranks.get(target) ?? 0;
    // A node rests on those that were proved before it, so the earliest leads to an end.
    const proof = (node: string, proved: Set<string>): Step[] => {
      if (proved.has(node) || !ranks.has(node)) return [];
      proved.add(node);
      const holds = (from.get(node) ?? []).toSorted((one, other) => rank(one) - rank(other));
      const needed = holds[0]?.kind === "all" ? holds : holds.slice(0, 1);
      return needed.flatMap((step) => [step, ...proof(step.target, proved)]);
    };
    reasons.push(...roots.map((root) => proof(root, new Set()).flatMap((step) => grantOf(step, subject) ?? [])));
  }
  return reasons;
}

function grantOf({ source, target, kind, relation }: Step, subject: SubjectRef): TupleKey | undefined {
  if (relation === null || kind === "parent") return undefined;
  const grant = { ...parseNode(source), relation };
  if (kind !== "set") return { ...subject, ...(kind === "everyone" && { subjectId: everyone }), ...grant };
  const set = parseNode(target);
  return { subjectType: set.objectType, subjectId: set.objectId, subjectRelation: set.relation, ...grant };
}
