import { limits } from "../../input/limits.ts";
import { common } from "./common-functions.ts";
import { compileLookups, isUnrolled, type Shape } from "./compile-check.ts";
import { definerFunctions } from "./definer-functions.ts";
import { programOf, type Setup } from "./program.ts";

/** SQL for each part of one question. */
export type Asked = Record<"subjectType" | "subjectId" | "objectId", string>;

/** A call of the installed check. It gives null past a limit. */
function callCheck(setup: Setup, { objectType, relation }: Shape, asked: Asked): string {
  const { subjectType, subjectId, objectId } = asked;
  return `${definerFunctions(setup).names.holds}(${subjectType}, ${subjectId}, '${relation}', '${objectType}', ${objectId})`;
}

/** The same spelled out, for an app without `tables`, which need not migrate when its model changes. */
function spellOut(setup: Setup, shape: Shape, { subjectType, subjectId, objectId }: Asked): string {
  const program = programOf(setup);
  const { objectType, relation } = shape;
  // `offset 0` keeps the planner from answering for every row up front.
  return `(select ${compileLookups(program, isUnrolled(program, shape) ? shape : null)} from (
      select ${subjectType} as subject_type, ${subjectId} as subject_id, '${relation}'::text as relation,
        '${objectType}'::text as object_type, ${objectId} collate "C" as object_id offset 0) as asked),
    (${program.engine.evaluate_all}('${program.json}', ${subjectType}, array[${subjectId}],
      array['${objectType} ${relation} ' || ${objectId}], ${limits.ruleSteps}, false)).answers[1]`;
}

/** A whole check, as SQL, for a subject that is not barred. It fails the query rather than leave out a row past a limit. */
export function checkEachRow(setup: Setup, shape: Shape, asked: Asked): string {
  const answers = (setup.tables.size > 0 ? callCheck : spellOut)(setup, shape, asked);
  return `case when ${asked.objectId} is not null then coalesce(${answers}, ${common.refuse_past_limit}()) end`;
}
