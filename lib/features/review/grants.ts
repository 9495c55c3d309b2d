import { type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import { allSources } from "../../authorization/engine/row-sql.ts";
import { describeSource, TupleSource } from "../../authorization/engine/tuple-sources.ts";
import { type Given, givenColumns } from "../../authorization/holdings/given-tuples.ts";
import { RelationName, subjectFields } from "../../authorization/model/names.ts";
import { makesManagers } from "../../authorization/tuples/entitlement.ts";
import type { Context } from "../../platform/context/context.ts";
import { namedObject } from "./rows.ts";

export const ReviewedGrant = z.strictObject({
  id: z.string().nullable().describe("For withdrawAccess. Null where a review cannot withdraw it."),
  ...subjectFields,
  subjectRelation: RelationName.nullable(),
  subjectName: z.string().nullable(),
  relation: RelationName,
  ...namedObject,
  manages: z.boolean().describe("It makes its subject a manager."),
  expiresAt: z.date().nullable(),
  source: TupleSource.nullable(),
});
export type ReviewedGrant = z.infer<typeof ReviewedGrant>;

export const ReviewRow = z.strictObject({
  ...namedObject,
  relations: z.array(RelationName).describe("What is allowed on the object."),
  grants: z.array(ReviewedGrant).describe("Why: on the object, on a parent, or a place in a set."),
});
export type ReviewRow = z.infer<typeof ReviewRow>;

export type Named = Given & { subjectName: string | null };

/** A `Named` as JSON, from a relation of tuples that is named `given`. */
export const asNamed = (name: SQL): SQL =>
  sql`(select to_json(named) from (select ${givenColumns}, ${name} as "subjectName") as named)`;

export function toGrant(context: Context, given: Named, object: Pick<ReviewRow, "label" | "isPrivate">): ReviewedGrant {
  const { tupId, source: index, subjectRelation, expiresAt, ...rest } = given;
  const source = allSources(context.settings.tables).find((each) => each.index === index);
  return {
    id: tupId,
    ...rest,
    subjectRelation: subjectRelation || null,
    label: object.label,
    isPrivate: object.isPrivate,
    manages: makesManagers(context, given),
    expiresAt: expiresAt ? new Date(expiresAt) : null,
    source: source ? describeSource(source) : null,
  };
}
