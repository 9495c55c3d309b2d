// The model's lookups as functions. These keep their plans for each backend, which a pooler does not disturb, and a
// host's query that held their text would spend seconds compiling it just in time.
import { versionedFunctions } from "../../db/versioned-functions.ts";
import { Role } from "../../input/fields.ts";
import { compileLookups, type Shape, subjectIsBarred } from "./compile-check.ts";
import { type Program, perProgram } from "./program.ts";
import { switchOn } from "./switch-function.ts";

/** Any other relation of a bound type is left to the walk. */
function shapesOf({ terms, tables }: Program): [string, Shape][] {
  const onRows = [...tables.values()].flatMap(({ type, sources }) =>
    [...Role.options, ...sources.map(({ relation }) => relation)].map((relation) => `${type} ${relation}`),
  );
  return [...new Set([...terms.keys(), ...onRows])]
    .filter((key) => !key.includes("."))
    .map((key) => {
      const [objectType = "", relation = ""] = key.split(" ");
      return [key, { objectType, relation }];
    });
}

const settings = `LANGUAGE plpgsql STABLE COST 10 PARALLEL SAFE SET plan_cache_mode = force_generic_plan SET jit = off AS $checks$
#variable_conflict use_column`;
const fields = "subject_type, subject_id, relation, object_type, object_id";

export const checkFunctions = perProgram((program) => {
  const { engine, json } = program;
  const lookups = shapesOf(program).map(([key, shape]): [string, string] => [key, compileLookups(program, shape)]);
  const isExactMatch = (type: string, relation: string): string =>
    `not '${json}'::jsonb ?| array[${type}, ${type} || ' ' || ${relation}]`;

  const one = (holds: string): string => `answer := (select (${holds}) and not ${subjectIsBarred}
    from (select $1, $2 collate "C", $3, $4, $5 collate "C" offset 0) as asked (${fields}))`;
  const many = (isAsked: string, holds: string): string => `answers := array(
    select case when not (${isAsked}) then asked.answer when clock_timestamp() < deadline then (${holds}) and not ${subjectIsBarred} end
    from unnest($1, $2, $3, $4, $5, answers) as asked (${fields}, answer))`;
  const ofShape = (key: string): string => `asked.object_type = '${key.replace(" ", "' and asked.relation = '")}'`;

  return versionedFunctions({
    /** Null is past a limit. */
    check_one: `CREATE FUNCTION flametrench.check_one(text, text, text, text, text, most_steps integer) RETURNS boolean ${settings}
DECLARE
  shape CONSTANT text := $4 || ' ' || $3;
  answer boolean;
BEGIN
${switchOn(
  "shape",
  lookups.map(([key, holds]) => [key, one(holds)]),
)}
  IF answer IS NOT NULL THEN RETURN answer; END IF;
  IF ${isExactMatch("$4", "$3")} THEN ${one(compileLookups(program, null))}; END IF;
  RETURN coalesce(answer, NOT ${program.engine.is_barred}($1, $2)
    AND (${engine.evaluate_all}('${json}', $1, array[$2], array[shape || ' ' || $5], most_steps, false)).answers[1]);
END
$checks$;
`,
    /** What `checkStatement` does, for the questions of these `shapes`. */
    check_many: `CREATE FUNCTION flametrench.check_many(text[], text[], text[], text[], text[], most_steps integer, most_ms integer, shapes text[])
RETURNS boolean[] ${settings}
DECLARE
  deadline CONSTANT timestamptz := clock_timestamp() + most_ms * interval '1 millisecond';
  shape text;
  answers boolean[] := array_fill(NULL::boolean, ARRAY[cardinality($1)]);
BEGIN
  FOREACH shape IN ARRAY shapes LOOP
${switchOn("shape", [
  ...lookups.map(([key, holds]): [string, string] => [key, many(ofShape(key), holds)]),
  ["*", many(isExactMatch("asked.object_type", "asked.relation"), compileLookups(program, null))],
])}
  END LOOP;
  IF array_position(answers, NULL) IS NULL THEN RETURN answers; END IF;
  answers := array(select case when answer is not null then answer when ${engine.is_barred}(type, id) then false end
    from unnest($1, $2, answers) as asked (type, id, answer));
  RETURN ${engine.evaluate_undecided}('${json}', answers, $1, $2, $3, $4, $5, most_steps, deadline);
END
$checks$;
`,
  });
});
