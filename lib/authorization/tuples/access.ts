import { and, eq, ne, or } from "drizzle-orm";
import { tuples } from "../../db/schema.ts";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { getShare } from "../../features/shares/shares.ts";
import { lockUser } from "../../identity/users/users.ts";
import type { Context } from "../../platform/context/context.ts";
import { narrowed } from "../../platform/operations/access.ts";
import { type Caller, usrIdOf } from "../../platform/operations/caller.ts";
import type { AccessRule } from "../../platform/operations/operation.ts";
import { lockOrgs } from "../../tenancy/rows/org-rows.ts";
import {
  canonicalGrant,
  canonicalId,
  canonicalObject,
  type Grant,
  type ObjectRef,
  type SubjectRef,
  type TupleKey,
  userSubject,
} from "../model/names.ts";
import { requireEntitled, requireEntitledToTuple, requireEntitledToWithdraw, requireManager } from "./entitlement.ts";
import { orgOfObject, orgsOfObject } from "./org-of-object.ts";
import { onObject } from "./tuple-rows.ts";
import { canonicalKey, getTuple } from "./tuples.ts";

export function requireOneself(caller: Caller, { subjectType, subjectId }: SubjectRef): void {
  const own = caller.share
    ? { subjectType: "shr", subjectId: canonicalId("shr", caller.share.id) }
    : userSubject(usrIdOf(caller));
  if (subjectType === own.subjectType && canonicalId(subjectType, subjectId) === own.subjectId) return;
  throw new FlametrenchError("forbidden", "You can only ask about your own permissions.");
}

export const aboutOneself: AccessRule<SubjectRef> = {
  description: "A signed-in user, about themselves.",
  session: "required",
  enforce: async ({ caller, input }) => requireOneself(caller, input),
};

export const objectManager: AccessRule<ObjectRef> = {
  description: "Whoever holds manage, owner or admin on the object.",
  session: "required",
  enforce: ({ context, caller, input }) => requireManager(context, usrIdOf(caller), input),
};

const granting = `${objectManager.description} Only an owner handles owner, and roles in an org go through memberships.`;
const linking = "A link to a parent needs the same right on the parent.";

export const entitledToGrant: AccessRule<TupleKey> = {
  description: `${granting} ${linking}`,
  session: "required",
  enforce: ({ context, caller, input }) =>
    requireEntitledToTuple(context, usrIdOf(caller), canonicalKey(context.settings.rules, input)),
};

export const entitledToShare: AccessRule<Grant & { createdBy?: string | undefined }> = {
  description: granting,
  session: "required",
  async enforce({ context, caller, input }) {
    await requireEntitled(context, usrIdOf(caller), canonicalGrant(context.settings.rules, input));
    if ((input.createdBy ?? usrIdOf(caller)) !== usrIdOf(caller))
      throw new FlametrenchError("forbidden", "created_by can only name yourself.");
  },
};

export const managerOfShare: AccessRule<{ shrId: string }> = {
  description: objectManager.description,
  session: "required",
  enforce: async ({ context, caller, input }) =>
    requireManager(context, usrIdOf(caller), await getShare(context, input), "share"),
};

export const entitledToWithdraw: AccessRule<{ tupId: string }> = {
  description: `${granting} ${linking}`,
  session: "required",
  enforce: async ({ context, caller, input }) =>
    requireEntitledToWithdraw(context, usrIdOf(caller), await getTuple(context, input)),
};

export const entitledToWithdrawAll = narrowed<ObjectRef>(
  objectManager,
  "They must be entitled to withdraw each tuple.",
  async ({ context, caller, input }) => {
    if (input.objectType === "org") throw new FlametrenchError("forbidden", "An org's tuples end with the org.");
    const isDelicate = or(
      eq(tuples.relation, "owner"),
      and(ne(tuples.subjectType, "usr"), eq(tuples.subjectRelation, "")),
    );
    const delicate = await context.db
      .select()
      .from(tuples)
      .where(and(onObject(canonicalObject(context.settings.rules, input)), isDelicate));
    for (const tuple of delicate) await requireEntitledToWithdraw(context, usrIdOf(caller), tuple);
  },
);

/**
 * For a rule that lets a caller grant. It is asked again under the locks of the caller, the orgs and the object, so none of
 * them can end before the grant commits. It is asked first too, so that an outsider never takes them.
 */
export function underLocks<Input extends ObjectRef & Partial<SubjectRef>>(rule: AccessRule<Input>): AccessRule<Input> {
  const { enforce } = narrowed<Input>(rule, "", async (call) => {
    const { context: tx, caller, input } = call;
    const { subjectType = "usr", subjectId = "" } = input;
    const named = subjectType === "usr" ? [input] : [input, { objectType: subjectType, objectId: subjectId }];
    await lockUser(tx, usrIdOf(caller), "share");
    const orgIds: string[] = [];
    for (const object of named) orgIds.push(...(await orgsOfObject(tx, object)));
    await lockOrgs(tx, orgIds);
    // An object has no row of ours, but deleting it must take every one of its tuples.
    const object = canonicalObject(tx.settings.rules, input);
    await tx.db.select({ id: tuples.id }).from(tuples).where(onObject(object)).limit(1).for("key share");
    await rule.enforce(call);
  });
  return { ...rule, enforce };
}

/** Puts what is done to an object in the trail of the org that it lies in. */
export async function inOrgOf(context: Context, object: ObjectRef): Promise<Context> {
  return { ...context, auditOrgId: (await orgOfObject(context, object)) ?? context.auditOrgId };
}
