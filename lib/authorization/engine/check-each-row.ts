import { versionedFunctions } from "../../db/versioned-functions.ts";
import { limits } from "../../input/limits.ts";
import { common } from "./common-functions.ts";
import { compileLookups, isUnrolled, type Shape } from "./compile-check.ts";
import { type Program, perProgram, programOf, type Setup } from "./program.ts";
import { switchFunction } from "./row-functions.ts";

/** SQL for each part of one question. */
export type Asked = Record<"subjectType" | "subjectId" | "objectId", string>;

function walk({ engine, json }: Program, root: string, { subjectType, subjectId, objectId }: Asked): string {
  return `coalesce((${engine.evaluate_all}('${json}', ${subjectType}, array[${subjectId}], array[${root} || ' ' || ${objectId}],
    ${limits.ruleSteps}, false)).answers[1], ${common.refuse_past_limit}())`;
}

function lookUp(program: Program, shape: Shape, { subjectType, subjectId, objectId }: Asked): string {
  // `offset 0` keeps the planner from answering for every row up front.
  return `(select ${compileLookups(program, isUnrolled(program, shape) ? shape : null)} from (
    select ${subjectType} as subject_type, ${subjectId} as subject_id, '${shape.relation}'::text as relation,
      '${shape.objectType}'::text as object_type, ${objectId} collate "C" as object_id offset 0) as asked)`;
}

/**
 * Lookups through rows are too large to stand in a host's query, which would spend seconds compiling them just in time.
 * So an app with `tables` has them in a function. One without needs no migration when its model changes.
 */
export const checkFunction = perProgram((program) => {
  if (program.tables.size === 0) return undefined;
  const asked = { subjectType: "$2", subjectId: "$3", objectId: "$4" };
  const cases = [...program.terms.keys()]
    .filter((key) => !key.includes("."))
    .map((key): [string, string] => {
      const [objectType = "", relation = ""] = key.split(" ");
      return [key, `answer := ${lookUp(program, { objectType, relation }, asked)}`];
    });
  const signature = "(shape text, who_type text, who_id text, with_id text, OUT answer boolean) COST 10";
  return versionedFunctions({
    check_row: switchFunction(
      "check_row",
      signature,
      cases,
      `answer := coalesce(answer, ${walk(program, "$1", asked)})`,
    ),
  });
});

/** A whole check, as SQL, for a subject that is not barred. It fails the query rather than leave out a row past a limit. */
export function checkEachRow(setup: Setup, shape: Shape, asked: Asked): string {
  const [program, installed] = [programOf(setup), checkFunction(setup)];
  const root = `'${shape.objectType} ${shape.relation}'`;
  const answer = installed
    ? `${installed.names.check_row}(${root}, ${asked.subjectType}, ${asked.subjectId}, ${asked.objectId})`
    : `coalesce(${lookUp(program, shape, asked)}, ${walk(program, root, asked)})`;
  return `case when ${asked.objectId} is not null then ${answer} end`;
}
