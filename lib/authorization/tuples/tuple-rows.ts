import { and, eq, type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import { onlyRow, queryRows } from "../../db/database.ts";
import { tuples } from "../../db/schema.ts";
import { newId } from "../../ids/codec.ts";
import { id } from "../../input/fields.ts";
import type { Context } from "../../platform/context/context.ts";
import { type ObjectRef, type SubjectRef, TupleKey } from "../model/names.ts";

export const Tuple = z.strictObject({
  id: id("tup"),
  ...TupleKey.shape,
  createdAt: z.date(),
  createdBy: id("usr").nullable(),
});
export type Tuple = z.infer<typeof Tuple>;

export function toTuple({ expiresAt: _, ...tuple }: typeof tuples.$inferSelect): Tuple {
  return tuple;
}

export function ofSubject({ subjectType, subjectId }: SubjectRef): SQL | undefined {
  return and(eq(tuples.subjectType, subjectType), eq(tuples.subjectId, subjectId));
}

export function onObject({ objectType, objectId }: ObjectRef): SQL | undefined {
  return and(eq(tuples.objectType, objectType), eq(tuples.objectId, objectId));
}

export function withKey(key: TupleKey): SQL | undefined {
  return and(
    onObject(key),
    eq(tuples.relation, key.relation),
    ofSubject(key),
    eq(tuples.subjectRelation, key.subjectRelation ?? ""),
  );
}

/** Inserts canonical keys and returns those that were new. The caller writes the event. */
export async function insertTuples(tx: Context, keys: TupleKey[]): Promise<Tuple[]> {
  if (keys.length === 0) return [];
  const stamp = { createdAt: tx.settings.now(), createdBy: tx.actor.usrId };
  const rows = await tx.db
    .insert(tuples)
    .values(keys.map((key) => ({ id: newId("tup"), ...key, ...stamp })))
    .onConflictDoNothing()
    .returning();
  return rows.map(toTuple);
}

export async function deleteAndCount(tx: Context, condition: SQL | undefined): Promise<number> {
  const query = sql`with gone as (delete from ${tuples} where ${condition} returning 1) select count(*)::int from gone`;
  return onlyRow(await queryRows<{ count: number }>(tx.db, query)).count;
}
