// A role is a set, as a group is. `(rol#member, pay, org)` gives it a permission, and `(usr, member, rol)` gives it a
// holder. So the engine honours roles without knowing of them, and a role changes in one row however many hold it.

import { and, eq, inArray, type SQL, sql } from "drizzle-orm";
import { canonicalId, type SubjectRef, type TupleKey } from "../../authorization/model/names.ts";
import { ensureTuples, isLive, ofSubject } from "../../authorization/tuples/tuple-rows.ts";
import { tuples } from "../../db/schema.ts";
import type { Context } from "../../platform/context/context.ts";
import { roles } from "./tables.ts";

export const roleType = "rol";
/** While a membership is suspended its roles are kept under a relation that grants nothing. */
export const [holding, paused] = ["member", "suspended_member"];

interface Role {
  id: string;
  orgId: string;
}

const isPermissionOf = (roleId: SQL | string, orgId: SQL | string): SQL | undefined =>
  and(
    eq(tuples.subjectId, roleId),
    eq(tuples.subjectType, roleType),
    eq(tuples.subjectRelation, holding),
    eq(tuples.objectType, "org"),
    eq(tuples.objectId, orgId),
  );

/** For a query on `roles`. */
export const permissionsOfRow = sql<string[]>`to_json(array(select relation from ${tuples}
  where ${isPermissionOf(sql`${roles}.id::text`, sql`${roles}.org_id::text`)} and ${isLive} order by relation))`;

export async function setPermissions(tx: Context, role: Role, permissions: string[]): Promise<void> {
  const org = { objectType: "org", objectId: canonicalId("org", role.orgId) };
  const set = { subjectType: roleType, subjectId: role.id, subjectRelation: holding };
  await tx.db.delete(tuples).where(isPermissionOf(role.id, org.objectId));
  await ensureTuples(
    tx,
    permissions.map((relation) => ({ ...set, relation, ...org })),
  );
}

/** A tuple by which someone holds a role, paused or not. */
export const isHolding = and(
  eq(tuples.objectType, roleType),
  inArray(tuples.relation, [holding, paused]),
  eq(tuples.subjectRelation, ""),
  isLive,
);

function heldInOrg(holder: SubjectRef, orgId: string): SQL | undefined {
  const ofOrg = sql`array(select id::text from ${roles} where ${eq(roles.orgId, orgId)})`;
  return and(ofSubject(holder), isHolding, sql`${tuples.objectId} = any(${ofOrg})`);
}

const keyOf = (holder: SubjectRef, relation: string, objectId: string): TupleKey => ({
  ...holder,
  relation,
  objectType: roleType,
  objectId,
});

export async function roleIdsOf({ db }: Context, holder: SubjectRef, orgId: string): Promise<string[]> {
  const rows = await db.selectDistinct({ id: tuples.objectId }).from(tuples).where(heldInOrg(holder, orgId));
  return rows.map(({ id }) => id).sort();
}

export async function addHolder(tx: Context, holder: SubjectRef, roleIds: string[], isPaused: boolean): Promise<void> {
  await ensureTuples(
    tx,
    roleIds.map((id) => keyOf(holder, isPaused ? paused : holding, id)),
  );
}

export async function removeHolder(tx: Context, holder: SubjectRef, roleIds: string[]): Promise<void> {
  if (roleIds.length > 0)
    await tx.db.delete(tuples).where(and(ofSubject(holder), isHolding, inArray(tuples.objectId, roleIds)));
}

/** Pauses, resumes or ends all that a subject holds in an org. */
export async function moveHolder(
  tx: Context,
  holder: SubjectRef,
  orgId: string,
  to: "active" | "paused" | "ended",
): Promise<void> {
  const left = await tx.db.delete(tuples).where(heldInOrg(holder, orgId)).returning();
  if (to === "ended") return;
  const relation = to === "paused" ? paused : holding;
  await ensureTuples(
    tx,
    left.map(({ objectId, expiresAt }) => ({ ...keyOf(holder, relation, objectId), expiresAt })),
  );
}

/** Every tuple that names one of these roles, on either side. */
export async function endRoles(tx: Context, roleIds: string[]): Promise<void> {
  if (roleIds.length === 0) return;
  await tx.db.delete(tuples).where(and(eq(tuples.subjectType, roleType), inArray(tuples.subjectId, roleIds)));
  await tx.db.delete(tuples).where(and(eq(tuples.objectType, roleType), inArray(tuples.objectId, roleIds)));
}
