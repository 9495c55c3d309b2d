import { Column, is, type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import { encodeId, isIdType } from "../../ids/codec.ts";
import { limits } from "../../input/limits.ts";
import { fieldError } from "../../input/parse-input.ts";
import type { Context } from "../../platform/context/context.ts";
import type { Rules } from "../../platform/settings/rule-format.ts";
import { inSpan } from "../../platform/telemetry/spans.ts";
import {
  canonicalShape,
  canonicalSubject,
  RelationName,
  type SubjectRef,
  subjectFields,
  TypeName,
} from "../model/names.ts";
import { answerNow } from "./answer-questions.ts";
import { anyAllowed } from "./check.ts";
import { compileLookups, type Shape } from "./compile-check.ts";
import { engine } from "./functions.ts";
import { programOf } from "./program.ts";
import { reach } from "./reach.ts";

export const Filter = z.strictObject({
  ...subjectFields,
  relation: RelationName,
  objectType: TypeName,
  column: z.custom<Column>((value) => is(value, Column), "must be a Drizzle column, such as docs.id"),
});

const lowerCaseUuid = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;

// `fits` passes the ids that are some value's exact text, so that both shapes of the condition agree with `check`.
const columnKinds = [
  { sqlType: /^(text|varchar)/, cast: "text", fits: () => true },
  { sqlType: /^uuid$/, cast: "uuid", fits: (id: string) => lowerCaseUuid.test(id) },
  {
    sqlType: /^((small|big)?(int|serial)|integer)$/,
    cast: "bigint",
    fits: (id: string) => /^(0|-?[1-9]\d{0,18})$/.test(id) && BigInt.asIntN(64, BigInt(id)) === BigInt(id),
  },
];

/**
 * A condition for the host's own query. No one shape suits everyone: for a subject who reaches few objects it lists
 * them, and for one who reaches many it checks each row as the query meets it.
 */
export async function filter(context: Context, input: z.output<typeof Filter>): Promise<SQL> {
  const { column } = input;
  const subject = canonicalSubject(context.settings.rules, input);
  const shape = canonicalShape(context.settings.rules, input);
  const kind = columnKinds.find(({ sqlType }) => sqlType.test(column.getSQLType()));
  if (!kind) throw fieldError(["column"], `must be of type text, uuid or integer, not ${column.getSQLType()}`);
  // A host may keep one of our own ids as it got it, with the prefix.
  const mayBePrefixed = kind.cast === "text" && isIdType(shape.objectType);

  const ids = await inSpan("filter", {}, () => fewAllowed(context, subject, shape));
  if (!ids)
    return checkEachRow(
      context.settings.rules,
      subject,
      shape,
      mayBePrefixed ? unprefixed(column, shape) : sql`${column}::text`,
    );
  const prefixed = mayBePrefixed
    ? ids.filter((id) => lowerCaseUuid.test(id)).map((id) => encodeId(shape.objectType, id))
    : [];
  const values = [...ids.filter((id) => kind.fits(id)), ...prefixed];
  // One parameter that is cast from text would be parsed again for every row.
  const list = sql.join(
    values.map((value) => sql`${value}`),
    sql`, `,
  );
  return sql`(${column} = any (array[${list}]::${sql.raw(kind.cast)}[]))`;
}

/** Null where there are many. */
async function fewAllowed(context: Context, subject: SubjectRef, shape: Shape): Promise<string[] | null> {
  const { ids: reached, isExact } = await reach(context, subject, shape, { mostSteps: 5000, mostIds: 500 });
  if (!reached || isExact) return reached;
  const answers = await answerNow(
    context,
    reached.map((objectId) => ({ ...subject, ...shape, objectId })),
  );
  return reached.filter((_, index) => anyAllowed([answers[index] ?? null]));
}

function unprefixed(column: Column, { objectType }: Shape): SQL {
  return sql`case when ${column} ~ ${`^${objectType}_[0-9a-f]{32}$`} then right(${column}, 32)::uuid::text else ${column} end`;
}

export function checkEachRow(rules: Rules, subject: SubjectRef, shape: Shape, objectId: SQL): SQL {
  const program = programOf(rules);
  const lookups = compileLookups(program, program.terms.has(`${shape.objectType} ${shape.relation}`) ? shape : null);
  const walked = `(${engine.evaluate_all}('${program.json}', asked.subject_type, array[asked.subject_id],
    array[concat_ws(' ', asked.object_type, asked.relation, asked.object_id)], ${limits.ruleSteps}, false)).answers[1]`;
  // The probe has shown that the subject is not suspended. `offset 0` keeps the planner from answering for every row up front.
  return sql`(select coalesce(${sql.raw(lookups)}, ${sql.raw(walked)}, ${sql.raw(engine.refuse_past_limit)}())
    from (
      select ${subject.subjectType}::text as subject_type, ${subject.subjectId}::text as subject_id,
        ${shape.relation}::text as relation, ${shape.objectType}::text as object_type, (${objectId}) collate "C" as object_id
      offset 0
    ) as asked
    where asked.object_id is not null)`;
}
