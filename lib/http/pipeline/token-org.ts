import { everyone, type ObjectRef, type SubjectRef } from "../../authorization/model/names.ts";
import { orgOfObject } from "../../authorization/tuples/org-of-object.ts";
import { getTuple } from "../../authorization/tuples/tuples.ts";
import { getShare } from "../../features/shares/shares.ts";
import type { Context } from "../../platform/context/context.ts";
import { oauthError } from "../../platform/oauth/parameters.ts";
import { findInvitationRow } from "../../tenancy/invitations/invitation-rows.ts";

/** The fields by which an operation's input names something that lies in an org. */
export type Named = Partial<
  Record<"orgId" | "invId" | "tupId" | "shrId", string> &
    ObjectRef &
    SubjectRef &
    Record<"checks" | "preTuples", ObjectRef[]>
>;

/** A token for one org reaches a request that names something in that org, and nothing outside it. */
export async function requireWithinOrg(context: Context, orgId: string, named: Named): Promise<void> {
  const outside = (): Error =>
    oauthError("insufficient_scope", "This token is for one org. Name something in it, and nothing outside it.");
  const objects = await objectsNamed(context, named);
  if (objects.length === 0 && !named.checks) throw outside();
  const { subjectType, subjectId } = named;
  // A parent, or a set to share with. People belong to no one org.
  if (subjectType && subjectId && subjectType !== "usr" && subjectId !== everyone)
    objects.push({ objectType: subjectType, objectId: subjectId });
  const distinct = new Map(objects.map((object) => [`${object.objectType} ${object.objectId}`, object]));
  for (const object of distinct.values()) if (!(await liesIn(context, orgId, object))) throw outside();
}

async function objectsNamed(context: Context, named: Named): Promise<ObjectRef[]> {
  const { invId, tupId, shrId, objectType, objectId, checks = [], preTuples = [] } = named;
  const orgId = invId ? (await findInvitationRow(context, invId))?.orgId : named.orgId;
  return [
    ...(orgId ? [{ objectType: "org", objectId: orgId }] : []),
    ...(objectType && objectId ? [{ objectType, objectId }] : []),
    ...(tupId ? [await getTuple(context, { tupId })] : []),
    ...(shrId ? [await getShare(context, { shrId })] : []),
    ...checks,
    ...preTuples,
  ];
}

async function liesIn(context: Context, orgId: string, object: ObjectRef): Promise<boolean> {
  return (await orgOfObject(context, object)) === orgId;
}
