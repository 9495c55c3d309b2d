import { isOutsider } from "../../lib/authorization/tuples/org-of-object.ts";
import type { Tuple } from "../../lib/authorization/tuples/tuple-rows.ts";
import { asRefusal } from "../../lib/errors/flametrench-error.ts";
import { fieldError } from "../../lib/input/parse-input.ts";
import { safeReturnPath, withQuery } from "../../lib/input/return-path.ts";
import { withContext } from "../../lib/instance/runtime.ts";
import { absoluteUrl } from "../../lib/next/navigation.ts";
import { withOrg } from "../../lib/platform/settings/links.ts";
import type { Intents, Submission } from "../screen/submission.ts";
import { subjectKey } from "./org-directory.ts";

function subjectOf({ field }: Submission): { subjectType: string; subjectId: string } {
  const [subjectType = "", subjectId] = field("subject").split(" ");
  if (!subjectId) throw fieldError(["subject"], "is required");
  return { subjectType, subjectId };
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
    const subject = subjectOf(submission);
    const subjectRelation = subject.subjectType === "grp" ? "member" : undefined;
    const grant = grantOf(submission);
    const expiresAt = expiryOf(submission);
    const held = async (relation: string): Promise<Tuple | undefined> => {
      const { data } = await api.listTuplesByObject({ ...grant, relation, limit: 200 });
      // What a row gives changes only with the row.
      return data.find((tuple) => !tuple.source && subjectKey(tuple) === subjectKey(subject));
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
    return { notice: t("Visibility saved.") };
  },

  async createLink(submission) {
    const { runtime, api, field, t } = submission;
    const [days, once] = field("lifetime").split(" ");
    const { token } = await api.createShare({
      ...grantOf(submission),
      expiresInSeconds: Number(days) * 24 * 60 * 60,
      singleUse: once !== undefined,
    });
    const value = await absoluteUrl(runtime.settings, withQuery(safeReturnPath(field("link_path")) ?? "/", { token }));
    return { shownOnce: { label: t("Copy this link now. It is not shown again."), value } };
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
    await submission.api.addGroupMember({ ...groupOf(submission), ...subjectOf(submission) });
    return {};
  },

  async removeGroupMember(submission) {
    await submission.api.removeGroupMember({ ...groupOf(submission), ...subjectOf(submission) });
    return {};
  },
};
