import { and, eq, sql } from "drizzle-orm";
import { z } from "zod";
import { type NewEvent, recordEvents } from "../../audit/record-event.ts";
import { findRow, onlyRow, queryRows } from "../../db/database.ts";
import { memberships, tuples } from "../../db/schema.ts";
import { FlametrenchError, forbidden, found } from "../../errors/flametrench-error.ts";
import { id } from "../../input/fields.ts";
import { limits } from "../../input/limits.ts";
import { fieldError } from "../../input/parse-input.ts";
import type { Context } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import { emit } from "../../platform/feature/feature.ts";
import type { Rules } from "../../platform/settings/rule-format.ts";
import {
  canonicalGrant,
  canonicalId,
  canonicalSubject,
  everyone,
  ownId,
  requireRelationName,
  type TupleKey,
} from "../model/names.ts";
import { subjectTypesOf } from "../model/parse-rules.ts";
import { holdOrgs } from "./hold-orgs.ts";
import { requireStored } from "./row-tuples.ts";
import { insertTuples, isLive, keyText, NewTuple, ofSubject, onObject, type Tuple, toTuple } from "./tuple-rows.ts";

export const CreateTuples = z.array(NewTuple).max(limits.batchSize);
export const TupleRef = z.strictObject({ tupId: id("tup") });

export function canonicalKey(rules: Rules, input: TupleKey, at: PropertyKey[] = []): TupleKey {
  const key = { ...canonicalSubject(rules, input, at), ...canonicalGrant(rules, input, at) };
  const { subjectRelation } = input;
  const allowedTypes = subjectTypesOf(rules, key.objectType, key.relation);
  if (key.objectId === everyone) throw fieldError([...at, "objectId"], "must name one object: * is for subjects");
  if (subjectRelation !== undefined) {
    requireRelationName(rules, key.subjectType, subjectRelation, [...at, "subjectRelation"]);
    if (key.subjectId === everyone) throw fieldError([...at, "subjectRelation"], "cannot go with the subject *");
  }
  if (allowedTypes && (subjectRelation || key.subjectId === everyone)) {
    throw fieldError(
      [...at, subjectRelation ? "subjectRelation" : "subjectId"],
      "cannot make a parent of a set or of *",
    );
  }
  if (allowedTypes && !allowedTypes.includes(key.subjectType)) {
    throw fieldError(
      [...at, "subjectType"],
      `must be ${allowedTypes.join(" or ")} for ${key.objectType}.${key.relation}`,
    );
  }
  return subjectRelation ? { ...key, subjectRelation } : key;
}

export async function createTuple(context: Context, input: NewTuple): Promise<Tuple> {
  return onlyRow(await createTuples(context, [input]));
}

/** All or none: one duplicate refuses the batch. */
export async function createTuples(context: Context, inputs: NewTuple[]): Promise<Tuple[]> {
  const keys = inputs.map((input, index) => ({
    ...canonicalKey(context.settings.rules, input, inputs.length > 1 ? [index] : []),
    expiresAt: input.expiresAt,
  }));
  return transaction(context, async (tx) => {
    await holdOrgs(tx, keys);
    await requireFutureExpiries(tx, keys);
    const created = await insertTuples(tx, keys);
    if (created.length < keys.length) {
      const index = keys.findIndex((key, at) => !created[at] || keyText(created[at]) !== keyText(key));
      const which = keys.length > 1 ? `The tuple at index ${index}` : "This grant";
      throw new FlametrenchError("conflict.duplicate_tuple", `${which} already exists.`);
    }
    await recordEvents(
      tx,
      created.map((tuple) => tupleEvent("create", tuple)),
    );
    return created;
  });
}

/** By the database's clock, which is the one that will judge the tuples. */
async function requireFutureExpiries(tx: Context, keys: NewTuple[]): Promise<void> {
  const times = keys.map(({ expiresAt }) => expiresAt?.getTime() ?? Number.POSITIVE_INFINITY);
  const earliest = Math.min(...times);
  if (!Number.isFinite(earliest)) return;
  const query = sql`select ${new Date(earliest).toISOString()}::text::timestamptz <= statement_timestamp() as passed`;
  if (!onlyRow(await queryRows<{ passed: boolean }>(tx.db, query)).passed) return;
  const which = keys.length > 1 ? ` of the tuple at index ${times.indexOf(earliest)}` : "";
  throw new FlametrenchError("precondition.past_expiration", `expires_at${which} must be in the future.`, {
    details: { field: "expires_at" },
  });
}

export async function getTuple(context: Context, { tupId }: z.output<typeof TupleRef>): Promise<Tuple> {
  requireStored(tupId);
  return toTuple(found(await findRow(context.db, tuples, eq(tuples.id, tupId), isLive), "tuple"));
}

export async function deleteTuple(context: Context, { tupId }: z.output<typeof TupleRef>): Promise<void> {
  requireStored(tupId);
  await transaction(context, async (tx) => {
    const [deleted] = await tx.db
      .delete(tuples)
      .where(and(eq(tuples.id, tupId), isLive))
      .returning();
    const tuple = toTuple(found(deleted, "tuple"));
    if (await belongsToMembership(tx, tuple))
      throw forbidden("This tuple belongs to a membership. Change or end the membership instead.");
    await recordEvents(tx, [tupleEvent("delete", tuple)]);
  });
}

/** For a user, org or group that has ended: every tuple that names it, on either side, and every link to it. */
export async function endGrantsNaming(tx: Context, type: "usr" | "org" | "grp", ownId: string): Promise<void> {
  const uuid = canonicalId(type, ownId);
  await tx.db.delete(tuples).where(ofSubject({ subjectType: type, subjectId: uuid }));
  await tx.db.delete(tuples).where(onObject({ objectType: type, objectId: uuid }));
  await emit(tx, "objectsEnded", { objects: [{ objectType: type, objectId: uuid }] });
}

async function belongsToMembership(tx: Context, tuple: Tuple): Promise<boolean> {
  const usrId = ownId("usr", tuple.subjectType, tuple.subjectId);
  const orgId = ownId("org", tuple.objectType, tuple.objectId);
  if (!usrId || !orgId || tuple.subjectRelation) return false;
  const [membership] = await tx.db
    .select({ role: memberships.role })
    .from(memberships)
    .where(and(eq(memberships.usrId, usrId), eq(memberships.orgId, orgId), eq(memberships.status, "active")));
  return membership?.role === tuple.relation;
}

export function tupleEvent(verb: "create" | "delete", tuple: Tuple): NewEvent {
  return {
    action: `authz.tuple.${verb}`,
    target: { kind: "tup", id: tuple.id },
    orgId: ownId("org", tuple.objectType, tuple.objectId) ?? ownId("org", tuple.subjectType, tuple.subjectId),
    metadata: {
      subject_type: tuple.subjectType,
      subject_id: tuple.subjectId,
      subject_relation: tuple.subjectRelation,
      relation: tuple.relation,
      object_type: tuple.objectType,
      object_id: tuple.objectId,
      ...(tuple.expiresAt && { expires_at: tuple.expiresAt.toISOString() }),
    },
  };
}
