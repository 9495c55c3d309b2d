import { and, eq, inArray, type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import { canonicalId, OpaqueId, ownId, type TupleKey, userSubject } from "../../authorization/model/names.ts";
import { ensureTuples, isLive, ofSubject, type Tuple, withKey } from "../../authorization/tuples/tuple-rows.ts";
import { groups, tuples } from "../../db/schema.ts";
import { FlametrenchError, found, notFound } from "../../errors/flametrench-error.ts";
import { uuidPattern } from "../../ids/codec.ts";
import type { Status } from "../../input/fields.ts";
import { fieldError } from "../../input/parse-input.ts";
import type { Context } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import { findActiveMembership, type Membership } from "../rows/membership-rows.ts";
import { GroupRef, getGroup, lockGroup, recordGroupEvent } from "./groups.ts";

export const GroupMember = GroupRef.extend({ subjectType: z.enum(["usr", "grp"]), subjectId: OpaqueId });
type GroupMember = z.infer<typeof GroupMember>;
function keyOf({ groupId, subjectType, subjectId }: GroupMember): TupleKey {
  const subject = { subjectType, subjectId: canonicalId(subjectType, subjectId) };
  return {
    ...subject,
    ...(subjectType === "grp" && { subjectRelation: "member" }),
    relation: "member",
    objectType: "grp",
    objectId: groupId,
  };
}

/** An active member of the group's org, or another of its groups. A place that was to expire becomes lasting. */
export function addGroupMember(context: Context, input: GroupMember): Promise<Tuple> {
  const key = keyOf(input);
  return transaction(context, async (tx) => {
    const group = await lockGroup(tx, input);
    if (key.subjectType === "grp") {
      if (key.subjectId === group.id) throw fieldError(["subjectId"], "must be another group");
      if (!uuidPattern.test(key.subjectId)) throw notFound("group");
      await getGroup(tx, { orgId: group.orgId, groupId: key.subjectId });
    } else {
      const usrId = ownId("usr", key.subjectType, key.subjectId);
      if (!usrId || !(await findActiveMembership(tx, group.orgId, usrId))) throw notFound("member of this org");
    }
    const [tuple] = await ensureTuples(tx, [key]);
    if (!tuple) throw new FlametrenchError("conflict.duplicate_tuple", "They are in this group already.");
    await recordGroupEvent(tx, "add_member", group, { subject_type: key.subjectType, subject_id: key.subjectId });
    return tuple;
  });
}

export function removeGroupMember(context: Context, input: GroupMember): Promise<void> {
  const key = keyOf(input);
  return transaction(context, async (tx) => {
    const group = await lockGroup(tx, input);
    found(
      (
        await tx.db
          .delete(tuples)
          .where(and(withKey(key), isLive))
          .returning()
      )[0],
      "member of this group",
    );
    await recordGroupEvent(tx, "remove_member", group, { subject_type: key.subjectType, subject_id: key.subjectId });
  });
}

const paused = "suspended_member";

/** A place in a group follows the membership: it is set aside during a suspension, with its expiry, and ends with it. */
export async function followMembership(tx: Context, { usrId, orgId }: Membership, status: Status): Promise<void> {
  // Asked of each of their groups, since an org may have thousands.
  const isOfOrg = sql`(select org_id from ${groups} where ${groups}.id::text collate "C" = ${tuples}.object_id) = ${canonicalId("org", orgId)}::uuid`;
  const places = (...relations: string[]): SQL | undefined =>
    and(
      ofSubject(userSubject(usrId)),
      eq(tuples.subjectRelation, ""),
      eq(tuples.objectType, "grp"),
      isOfOrg,
      inArray(tuples.relation, relations),
    );
  const [from, to] = status === "active" ? [paused, "member"] : ["member", paused];
  const left = await tx.db
    .delete(tuples)
    .where(status === "revoked" ? places(from, to) : places(from))
    .returning();
  if (status === "revoked") return;
  await ensureTuples(
    tx,
    left.map(({ objectType, objectId, expiresAt }) => ({
      ...userSubject(usrId),
      relation: to,
      objectType,
      objectId,
      expiresAt,
    })),
  );
}
