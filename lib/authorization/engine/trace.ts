import { onlyRow } from "../../db/database.ts";
import { preparedStatement, runPrepared } from "../../db/prepared.ts";
import { limits } from "../../input/limits.ts";
import type { Context } from "../../platform/context/context.ts";
import type { Grant, SubjectRef } from "../model/names.ts";
import { inLane } from "./lanes.ts";
import { perProgram, programOf } from "./program.ts";

/** An edge of the graph that `flametrench.evaluate_all` reads. A node is `"type name id"`, or "yes" or "unknown". */
export interface Step {
  source: string;
  target: string;
  kind: "subject" | "everyone" | "set" | "parent" | "any" | "all" | "not" | "barred" | "outsider" | "crowded";
  /** The relation of the tuple that the step follows. */
  relation: string | null;
}

export interface Trace {
  /** Null past a limit. */
  allowed: boolean | null;
  /** Whether some of the graph lay past a limit, even if the answer did not need it. */
  cut: boolean;
  steps: Step[];
  /** In the order proved, so that each rests on earlier ones alone. */
  holding: string[];
  failing: string[];
  subjectBarred: boolean;
}

const statementOf = perProgram(({ engine }) =>
  preparedStatement(`
  select to_json(result)::text as trace, ${engine.is_barred}($2, $3) as barred
  from ${engine.evaluate_all}($1::text::jsonb, $2, array[$3::text], array[$4::text], ${limits.ruleSteps}, true) as result`),
);

export function nodeOf({ objectType, relation, objectId }: Grant): string {
  return `${objectType} ${relation} ${objectId}`;
}

export function parseNode(node: string): Grant {
  const [objectType = "", relation = "", ...id] = node.split(" ");
  return { objectType, relation, objectId: id.join(" ") };
}

/** Everything that bears on one canonical question. */
export async function trace(context: Context, asked: SubjectRef & Grant): Promise<Trace> {
  const parameters = [programOf(context.settings).json, asked.subjectType, asked.subjectId, nodeOf(asked)];
  const rows = await inLane(context, "large", asked.objectId, () =>
    runPrepared<{ trace: string; barred: boolean }>(context.db, statementOf(context.settings), parameters),
  );
  const { answers, ...graph } = JSON.parse(onlyRow(rows).trace);
  return { ...graph, allowed: answers[0], subjectBarred: onlyRow(rows).barred };
}
