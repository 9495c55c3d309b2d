import { textLiteral } from "../../db/drivers/literal.ts";
import { type PreparedStatement, preparedStatement, textArray } from "../../db/prepared.ts";
import { remembered } from "../../db/remembered.ts";
import type { Context } from "../../platform/context/context.ts";
import type { TupleKey } from "../model/names.ts";
import { checkFunctions } from "./check-functions.ts";
import { compileLookups, isUnrolled, subjectIsBarred } from "./compile-check.ts";
import { type Program, perProgram, programOf } from "./program.ts";

// Callers choose which shapes share a batch. Each statement stays prepared on every connection, and one that unrolls too
// many is compiled just in time, which takes far longer than running it. Past either bound, the walk answers everything.
const [mostStatements, mostShapes] = [100, 8];
const statements = new WeakMap<Program, Map<string, PreparedStatement>>();

const exactMatch = "*";
const fields = ["subjectType", "subjectId", "relation", "objectType", "objectId"] as const;

export interface Budget {
  /** For each walk. */
  steps: number;
  ms: number;
}

function shapesOf(program: Program, questions: TupleKey[]): string[] {
  const shapeOf = (question: TupleKey): string =>
    isUnrolled(program, question) ? `${question.objectType} ${question.relation}` : exactMatch;
  return [...new Set(questions.map(shapeOf))].sort();
}

const callsOf = perProgram((_, setup) => {
  const { check_one, check_many } = checkFunctions(setup).names;
  const one = (values: string[]): string => `${check_one}(${values})::text`;
  const many = (values: string[]): string => `array_to_string(${check_many}(${values}), '', '?')`;
  const texts = [1, 2, 3, 4, 5].map((number) => `$${number}::text`);
  const arrays = texts.map((text) => `${text}::text[]`);
  // One question needs no arrays, and no shapes.
  const either = preparedStatement(`select case when $8::text = '' then ${one([...texts, "$6::text::int"])}
    else ${many([...arrays, "$6::text::int", "$7::text::int", "$8::text::text[]"])} end as answers`);
  return { one, many, either };
});

/** The statement and its parameters. Its answer begins with a letter for each question: t, f, or else it is past the budget. */
export function checkStatement(
  { settings, hasCheckFunctions }: Context,
  questions: TupleKey[],
  { steps, ms }: Budget,
): [PreparedStatement, string[]] {
  const [program, [only]] = [programOf(settings), questions];
  if (hasCheckFunctions && only && questions.length === 1) {
    const [{ one, either }, values] = [callsOf(settings), [...fields.map((field) => only[field]), `${steps}`]];
    return [
      { ...either, inlined: () => `select ${one(values.map(textLiteral))} as answers` },
      [...values, `${ms}`, ""],
    ];
  }
  const shapes = shapesOf(program, questions);
  const arrays = fields.map((field) => textArray(questions.map((question) => question[field])));
  if (!hasCheckFunctions) return [spelledOut(program, shapes), [...arrays, `${steps}`, `${ms}`]];
  const [{ many, either }, values] = [callsOf(settings), [...arrays, `${steps}`, `${ms}`, textArray(shapes)]];
  return [{ ...either, inlined: () => `select ${many(values.map(textLiteral))} as answers` }, values];
}

/**
 * For a model that was deployed without `migrate`. The text depends on the shapes alone, never on ids or on how many
 * questions there are, so it is planned once.
 */
function spelledOut(program: Program, asked: string[]): PreparedStatement {
  const known = remembered(statements, program, () => new Map());
  const fits = known.has(asked.join()) || (asked.length <= mostShapes && known.size < mostStatements);
  const shapes = fits ? asked : [];
  return remembered(known, shapes.join(), () => preparedStatement(compile(program, shapes)));
}

function compile(program: Program, shapes: string[]): string {
  // The exact match sorts first and belongs last.
  const branches = shapes.toReversed().map((key) => {
    const [objectType = "", relation = ""] = key.split(" ");
    if (key === exactMatch) return `when true then ${compileLookups(program, null)}`;
    return `when asked.object_type = '${objectType}' and asked.relation = '${relation}'
      then ${compileLookups(program, { objectType, relation })}`;
  });
  const arrays = [1, 2, 3, 4, 5].map((number) => `$${number}::text::text[]`);
  // Behind a subquery the arrays are hidden. If the planner saw them, it would plan every small batch afresh.
  const text = `select array_to_string(case when array_position(answers, null) is null then answers
    else ${program.engine.evaluate_undecided}('${program.json}', answers, ${arrays}, $6::text::int, deadline) end, '', '?') as answers
  from (
    select deadline, array(
      select case when clock_timestamp() >= deadline then null::boolean ${branches.join(" ")} end and not ${subjectIsBarred}
      from unnest(${arrays.map((array) => `(select ${array})`)}) as asked (subject_type, subject_id, relation, object_type, object_id)
    ) as answers
    from (select clock_timestamp() + $7::text::int * interval '1 millisecond' as deadline offset 0) as budget
    offset 0
  ) as looked_up`;
  // The driver reads the whole text for each call. A line's end stays, since a host's condition may hold a comment.
  return text.replace(/\n +/g, "\n");
}
