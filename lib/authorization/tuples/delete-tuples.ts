import { and, type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import { recordEvent } from "../../audit/record-event.ts";
import { memberships, tuples } from "../../db/schema.ts";
import type { Context } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import { emit } from "../../platform/feature/feature.ts";
import { canonicalObject, canonicalSubject, objectFields, ownId, subjectFields } from "../model/names.ts";
import { forgetRevoked } from "./hold-orgs.ts";
import { deleteAndCount, ofSubject, onObject } from "./tuple-rows.ts";

export const ObjectKey = z.strictObject(objectFields);
export const SubjectKey = z.strictObject(subjectFields);
export const Deleted = z.strictObject({ deleted: z.int() });
type Deleted = z.infer<typeof Deleted>;

// Only a well-formed UUID may be cast, and CASE is what fixes the order of evaluation.
export const isOfMembership = sql`case
  when ${tuples.subjectType} = 'usr' and ${tuples.objectType} = 'org' and ${tuples.subjectRelation} = ''
    and ${tuples.subjectId} ~ '^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$'
  then exists (
    select from ${memberships}
    where ${memberships.usrId} = ${tuples.subjectId}::uuid and ${memberships.orgId}::text = ${tuples.objectId}
      and ${memberships.role} = ${tuples.relation} and ${memberships.status} = 'active' offset 0)
  else false end`;

/** For an object that is being deleted: every tuple on it, and its share links. A membership's tuple stays. */
export function deleteTuplesByObject(context: Context, input: z.output<typeof ObjectKey>): Promise<Deleted> {
  const object = canonicalObject(context.settings.rules, input);
  return transaction(context, async (tx) => {
    // A caller who is granting on it holds one of its tuples, and what they add shows only to the next statement.
    let deleted = 0;
    for (let isDone = false; !isDone; ) {
      const { rows, live } = await deleteAll(tx, onObject(object));
      deleted += live;
      isDone = rows === 0;
    }
    await emit(tx, "objectsEnded", { objects: [object] });
    await forgetRevoked(tx, [object]);
    return recordDeletion(tx, "object", { kind: object.objectType, id: object.objectId }, deleted);
  });
}

/** Every tuple that names the subject, as itself, as a set or as a parent. A membership's tuple stays. */
export function deleteTuplesBySubject(context: Context, input: z.output<typeof SubjectKey>): Promise<Deleted> {
  const subject = canonicalSubject(context.settings.rules, input);
  const target = { kind: subject.subjectType, id: subject.subjectId };
  return transaction(context, async (tx) =>
    recordDeletion(tx, "subject", target, (await deleteAll(tx, ofSubject(subject))).live),
  );
}

function deleteAll(tx: Context, condition: SQL | undefined): ReturnType<typeof deleteAndCount> {
  return deleteAndCount(tx, and(condition, sql`not ${isOfMembership}`));
}

async function recordDeletion(
  tx: Context,
  side: "object" | "subject",
  target: { kind: string; id: string },
  deleted: number,
): Promise<Deleted> {
  await recordEvent(tx, {
    action: `authz.tuple.delete_by_${side}`,
    target,
    orgId: ownId("org", target.kind, target.id),
    metadata: { deleted },
  });
  return { deleted };
}
