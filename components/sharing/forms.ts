import { fieldError } from "../../lib/input/parse-input.ts";
import { safeReturnPath, withQuery } from "../../lib/input/return-path.ts";
import { operations } from "../../lib/instance/built-in.ts";
import { callOperation } from "../../lib/next/call-operation.ts";
import { absoluteUrl } from "../../lib/next/navigation.ts";
import { orgPath } from "../../lib/next/paths.ts";
import type { Intents, Submission } from "../screen/submission.ts";

function subjectOf({ field }: Submission): { subjectType: string; subjectId: string } {
  const [subjectType = "", subjectId] = field("subject").split(" ");
  if (!subjectId) throw fieldError(["subject"], "is required");
  return { subjectType, subjectId };
}

function grantOf({ field }: Submission): { objectType: string; objectId: string; relation: string } {
  return { objectType: field("object_type"), objectId: field("object_id"), relation: field("relation") };
}

function groupOf({ field }: Submission): { orgId: string; groupId: string } {
  return { orgId: field("org_id"), groupId: field("group_id") };
}

async function groupsPath({ runtime, field }: Submission): Promise<string> {
  return `${orgPath(await callOperation(runtime, operations.getOrg, { orgId: field("org_id") }))}/groups`;
}

export const sharingIntents: Intents = {
  async grant(submission) {
    const { t } = submission;
    const subject = subjectOf(submission);
    const subjectRelation = subject.subjectType === "grp" ? "member" : undefined;
    await callOperation(submission.runtime, operations.createTuple, {
      ...subject,
      subjectRelation,
      ...grantOf(submission),
    });
    // A new role takes the place of the one that they had.
    for (const relation of submission
      .field("roles")
      .split(" ")
      .filter((role) => role && role !== submission.field("relation"))) {
      const { data } = await callOperation(submission.runtime, operations.listTuplesByObject, {
        ...grantOf(submission),
        relation,
        limit: 200,
      });
      const earlier = data.find(
        ({ subjectType, subjectId }) => subjectType === subject.subjectType && subjectId === subject.subjectId,
      );
      if (earlier) await callOperation(submission.runtime, operations.deleteTuple, { tupId: earlier.id });
    }
    return { notice: t("Shared.") };
  },

  async setVisibility(submission) {
    const { runtime, field, t } = submission;
    await callOperation(runtime, operations.setVisibility, {
      ...grantOf(submission),
      visibility: field("visibility"),
      orgId: field("org_id"),
    });
    return { notice: t("Visibility saved.") };
  },

  async createLink(submission) {
    const { runtime, field, t } = submission;
    const [days, once] = field("lifetime").split(" ");
    const { token } = await callOperation(runtime, operations.createShare, {
      ...grantOf(submission),
      expiresInSeconds: Number(days) * 24 * 60 * 60,
      singleUse: once !== undefined,
    });
    const value = await absoluteUrl(runtime.settings, withQuery(safeReturnPath(field("link_path")) ?? "/", { token }));
    return { shownOnce: { label: t("Copy this link now. It is not shown again."), value } };
  },

  async createGroup(submission) {
    const { runtime, field } = submission;
    const { id } = await callOperation(runtime, operations.createGroup, {
      orgId: field("org_id"),
      name: field("name"),
    });
    return { redirect: `${await groupsPath(submission)}?group=${id}` };
  },

  async deleteGroup(submission) {
    await callOperation(submission.runtime, operations.deleteGroup, groupOf(submission));
    return { redirect: await groupsPath(submission) };
  },

  async addGroupMember(submission) {
    await callOperation(submission.runtime, operations.addGroupMember, {
      ...groupOf(submission),
      ...subjectOf(submission),
    });
    return {};
  },

  async removeGroupMember(submission) {
    await callOperation(submission.runtime, operations.removeGroupMember, {
      ...groupOf(submission),
      ...subjectOf(submission),
    });
    return {};
  },
};
