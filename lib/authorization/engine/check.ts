import { z } from "zod";
import { FlametrenchError, invalidField } from "../../errors/flametrench-error.ts";
import { limits } from "../../input/limits.ts";
import type { Context } from "../../platform/context/context.ts";
import type { Rules } from "../../platform/settings/rule-format.ts";
import {
  canonicalObject,
  canonicalSubject,
  objectFields,
  RelationName,
  requireRelationName,
  subjectFields,
  type TupleKey,
} from "../model/names.ts";
import { type Answer, answerNow, answerSoon } from "./answer-questions.ts";

export const Check = z.strictObject({
  ...subjectFields,
  relation: RelationName.optional(),
  relations: z.array(RelationName).min(1).max(limits.relationsPerCheck).optional(),
  ...objectFields,
});
type Check = z.output<typeof Check>;
export const CheckBatch = z.strictObject({ checks: z.array(Check).max(limits.batchSize) });

/** True if the subject holds the relation, or any of the relations. Never cached, so a revocation holds at once. */
export async function check(context: Context, input: Check): Promise<boolean> {
  return anyAllowed(await answerSoon(context, questionsOf(context.settings.rules, input)));
}

/** One answer for each check, in order. */
export async function checkBatch(context: Context, { checks }: z.output<typeof CheckBatch>): Promise<boolean[]> {
  const questions = checks.map((input, index) => questionsOf(context.settings.rules, input, ["checks", index]));
  const all = questions.flat();
  if (all.length > 5 * limits.batchSize)
    throw invalidField("checks", `A batch asks about at most ${5 * limits.batchSize} relations in all.`);
  const answers = await answerNow(context, all);
  return questions.map(({ length }) => anyAllowed(answers.splice(0, length)));
}

export function anyAllowed(answers: Answer[]): boolean {
  if (answers.includes(true)) return true;
  if (answers.includes(null)) throw limitExceeded();
  return false;
}

export function limitExceeded(): FlametrenchError {
  return new FlametrenchError(
    "evaluation_limit_exceeded",
    `This goes past ${limits.ruleDepth} levels, ${limits.ruleFanOut} parents or groups of one object, ${limits.ruleSteps} steps, or the time that one statement has. Flatten the tuples, or ask less at once.`,
  );
}

export function questionsOf(rules: Rules, input: Check, at: PropertyKey[] = []): TupleKey[] {
  const { relation, relations } = input;
  const field = relations ? "relations" : "relation";
  const { subjectType, subjectId } = canonicalSubject(rules, input, at);
  const { objectType, objectId } = canonicalObject(rules, input, at);
  if ((relation === undefined) === (relations === undefined))
    throw invalidField(field, "Give either relation or relations, and not both.");
  return (relations ?? [relation ?? ""]).map((name) => {
    requireRelationName(rules, objectType, name, [...at, field]);
    return { subjectType, subjectId, relation: name, objectType, objectId };
  });
}
