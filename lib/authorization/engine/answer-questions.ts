// Questions first get a small budget, which answers nearly all. What that leaves open is asked again in a lane for slow
// work, so that one caller's tangle costs neither its neighbours nor the pool more than a moment.

import { type Database, onlyRow } from "../../db/database.ts";
import { isHeldByCaller } from "../../db/own-database.ts";
import { runPrepared, textArray } from "../../db/prepared.ts";
import { limits } from "../../input/limits.ts";
import type { Context } from "../../platform/context/context.ts";
import { inSpan } from "../../platform/telemetry/spans.ts";
import type { TupleKey } from "../model/names.ts";
import { checkStatement } from "./check-statement.ts";
import { inLane } from "./lanes.ts";
import { type Program, programOf } from "./program.ts";

/** Null is past a limit. */
export type Answer = boolean | null;

interface Budget {
  /** For each walk. */
  steps: number;
  ms: number;
}
const smallBudget = ({ settings }: Context): Budget => ({ steps: 10_000, ms: Math.min(250, settings.checkTimeoutMs) });
const fullBudget = ({ settings }: Context): Budget => ({ steps: limits.ruleSteps, ms: settings.checkTimeoutMs });
const largeBatch = 100;

const fields = ["subjectType", "subjectId", "relation", "objectType", "objectId"] as const;
const keyOf = ({ subjectType, subjectId, relation, objectType, objectId }: TupleKey): string =>
  `${subjectType} ${relation} ${objectType} ${subjectId}\0${objectId}`;
const whoAsks = ([first]: TupleKey[]): string => first?.subjectId ?? "";

/** One statement, with duplicates merged. */
async function ask({ db, settings, signal }: Context, questions: TupleKey[], { steps, ms }: Budget): Promise<Answer[]> {
  if (questions.length === 0) return [];
  const places = new Map<string, number>();
  const asked: TupleKey[] = [];
  const placeOf = questions.map((question) => {
    const key = keyOf(question);
    const place = places.get(key) ?? asked.push(question) - 1;
    places.set(key, place);
    return place;
  });
  const parameters = [
    ...fields.map((field) => textArray(asked.map((question) => question[field]))),
    `${steps}`,
    `${ms}`,
  ];
  const rows = await inSpan("check", { "flametrench.checks": asked.length }, () =>
    runPrepared<{ answers: string }>(db, checkStatement(programOf(settings.rules), asked), parameters, {
      signal,
      budgetMs: ms,
    }),
  );
  const { answers } = onlyRow(rows);
  return placeOf.map((place) => (answers[place] === "?" ? null : answers[place] === "t"));
}

function askBriefly(context: Context, questions: TupleKey[]): Promise<Answer[]> {
  const asking = (): Promise<Answer[]> => ask(context, questions, smallBudget(context));
  return questions.length > largeBatch ? inLane(context, "large", whoAsks(questions), asking) : asking();
}

async function finish(context: Context, questions: TupleKey[], answers: Answer[]): Promise<Answer[]> {
  const open = questions.filter((_, index) => answers[index] === null);
  if (open.length === 0) return answers;
  const rest = await inLane(context, "slow", whoAsks(open), () => ask(context, open, fullBudget(context)));
  return answers.map((answer) => answer ?? rest.shift() ?? null);
}

/** Such a caller has a connection already, and shares it with nobody. */
const holdsConnection = (context: Context): boolean => context.open !== undefined || isHeldByCaller(context.db);

/** Answers canonical questions by themselves. */
export async function answerNow(context: Context, questions: TupleKey[]): Promise<Answer[]> {
  if (holdsConnection(context)) return ask(context, questions, fullBudget(context));
  return finish(context, questions, await askBriefly(context, questions));
}

interface Batch {
  questions: TupleKey[];
  answers: Promise<Answer[]>;
  /** Each subject's answers, after any second try. */
  finished: Map<string, Promise<Map<TupleKey, Answer>>>;
}
const waiting = new WeakMap<Program, WeakMap<Database, Batch>>();

/** Joins one subject's questions to those of this tick. A batch takes no more once it has left, so no answer predates its question. */
export async function answerSoon(given: Context, questions: TupleKey[]): Promise<Answer[]> {
  if (holdsConnection(given)) return answerNow(given, questions);
  // No one caller may cancel what several share.
  const context = { ...given, signal: undefined };
  const program = programOf(context.settings.rules);
  const byDatabase = waiting.get(program) ?? new WeakMap<Database, Batch>();
  waiting.set(program, byDatabase);

  const batch: Batch = byDatabase.get(context.db) ?? {
    questions: [],
    finished: new Map(),
    answers: new Promise((resolve) => setImmediate(resolve)).then(() => {
      byDatabase.delete(context.db);
      return askBriefly(context, batch.questions);
    }),
  };
  byDatabase.set(context.db, batch);
  const start = batch.questions.length;
  for (const question of questions) batch.questions.push(question);
  const all = await batch.answers;
  const answers = all.slice(start, start + questions.length);
  if (!answers.includes(null)) return answers;

  const who = whoAsks(questions);
  if (!batch.finished.has(who)) {
    const open = batch.questions.filter(({ subjectId }, index) => subjectId === who && all[index] === null);
    const finishing = finish(
      context,
      open,
      open.map(() => null),
    );
    batch.finished.set(
      who,
      finishing.then((rest) => new Map(open.map((question, index) => [question, rest[index] ?? null]))),
    );
  }
  const finished = await batch.finished.get(who);
  return questions.map((question, index) => answers[index] ?? finished?.get(question) ?? null);
}
