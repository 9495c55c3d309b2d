import { canonicalId, type SubjectRef } from "../../lib/authorization/model/names.ts";
import { isOutsider } from "../../lib/authorization/tuples/org-of-object.ts";
import { isLive, withKey } from "../../lib/authorization/tuples/tuple-rows.ts";
import { canonicalKey } from "../../lib/authorization/tuples/tuples.ts";
import { findRow } from "../../lib/db/database.ts";
import { tuples } from "../../lib/db/schema.ts";
import { asRefusal } from "../../lib/errors/flametrench-error.ts";
import { fieldError } from "../../lib/input/parse-input.ts";
import { safeReturnPath, withQuery } from "../../lib/input/return-path.ts";
import { withContext } from "../../lib/instance/runtime.ts";
import { absoluteUrl } from "../../lib/next/navigation.ts";
import { withOrg } from "../../lib/platform/settings/links.ts";
import { pickedSubject } from "../screen/person-picker.tsx";
import type { Intents, Submission } from "../screen/submission.ts";
import { readParents } from "./ways-in.ts";

/** As a tuple names them. */
async function subjectOf(submission: Submission): Promise<SubjectRef> {
  const { subjectType, subjectId } = await pickedSubject(submission, "subject", submission.field("org_id"));
  return { subjectType, subjectId: canonicalId(subjectType, subjectId) };
}

function grantOf({ field }: Submission): { objectType: string; objectId: string; relation: string } {
  return { objectType: field("object_type"), objectId: field("object_id"), relation: field("relation") };
}

function expiryOf({ runtime, field }: Submission): Date | undefined {
  if (!field("days")) return undefined;
  if (!/^[1-9]\d{0,3}$/.test(field("days"))) throw fieldError(["days"], "is not valid");
  return new Date(runtime.settings.now().getTime() + Number(field("days")) * 24 * 60 * 60 * 1000);
}

function groupOf({ field }: Submission): { orgId: string; groupId: string } {
  return { orgId: field("org_id"), groupId: field("group_id") };
}

async function groupsPath({ runtime, api, field }: Submission): Promise<string> {
  return withOrg(runtime.settings.paths.groups, await api.getOrg({ orgId: field("org_id") }));
}

export const sharingIntents: Intents = {
  async grant(submission) {
    const { runtime, api, field, t } = submission;
    const subject = await subjectOf(submission);
    const subjectRelation = subject.subjectType === "grp" ? "member" : undefined;
    const grant = grantOf(submission);
    const expiresAt = expiryOf(submission);
    const held = async (relation: string): Promise<{ id: string; expiresAt: Date | null } | undefined> => {
      // Stored ones alone, since what a row gives changes only with the row.
      const key = canonicalKey(runtime.settings.rules, { ...subject, subjectRelation, ...grant, relation });
      return withContext(runtime, ({ db }) => findRow(db, tuples, withKey(key), isLive));
    };
    const create = () => api.createTuple({ ...subject, subjectRelation, ...grant, expiresAt });
    await create().catch(async (error: unknown) => {
      // The same role again changes when it ends.
      const twin = asRefusal(error).code === "conflict.duplicate_tuple" && (await held(grant.relation));
      if (!twin || !(twin.expiresAt || expiresAt)) throw error;
      await api.deleteTuple({ tupId: twin.id });
      await create();
    });
    // A new role takes the place of the one that they had, but for a lesser one that they will need when it ends.
    const roles = field("roles").split(" ");
    for (const relation of roles) {
      if (!relation || relation === grant.relation) continue;
      const earlier = await held(relation);
      if (!earlier) continue;
      const isLesser = roles.indexOf(relation) < roles.indexOf(grant.relation);
      const lastsLonger = expiresAt && (!earlier.expiresAt || earlier.expiresAt > expiresAt);
      if (!(isLesser && lastsLonger)) await api.deleteTuple({ tupId: earlier.id });
    }
    if (
      subject.subjectType === "usr" &&
      (await withContext(runtime, (context) => isOutsider(context, subject.subjectId, grant)))
    )
      return { notice: t("Saved. It gives them no access until they are an active member of the organization.") };
    return { notice: t("Shared.") };
  },

  async setVisibility(submission) {
    const { api, field, t } = submission;
    await api.setVisibility({ ...grantOf(submission), visibility: field("visibility"), orgId: field("org_id") });
    const object = { objectType: field("object_type"), objectId: field("object_id") };
    const isInherited =
      field("visibility") === "private" && (await readParents(submission, object, field("asked") || "view")).length > 0;
    return {
      notice: isInherited
        ? t("Visibility saved. The access that it inherits stays, and cannot be removed here.")
        : t("Visibility saved."),
    };
  },

  async createLink(submission) {
    const { runtime, api, field, t } = submission;
    const [days, once] = field("lifetime").split(" ");
    const { share, token } = await api.createShare({
      ...grantOf(submission),
      expiresInSeconds: Number(days) * 24 * 60 * 60,
      singleUse: once !== undefined,
    });
    const value = await absoluteUrl(runtime.settings, withQuery(safeReturnPath(field("link_path")) ?? "/", { token }));
    return { shownOnce: { label: t("Copy this link now. It is not shown again."), value, id: share.id } };
  },

  async createGroup(submission) {
    const { api, field } = submission;
    const { id } = await api.createGroup({ orgId: field("org_id"), name: field("name") });
    return { redirect: `${await groupsPath(submission)}?group=${id}` };
  },

  async deleteGroup(submission) {
    await submission.api.deleteGroup(groupOf(submission));
    return { redirect: await groupsPath(submission) };
  },

  async addGroupMember(submission) {
    await submission.api.addGroupMember({ ...groupOf(submission), ...(await subjectOf(submission)) });
    return { notice: submission.t("Added to the group.") };
  },

  async removeGroupMember(submission) {
    await submission.api.removeGroupMember({ ...groupOf(submission), ...(await subjectOf(submission)) });
    return { notice: submission.t("Removed from the group.") };
  },
};
