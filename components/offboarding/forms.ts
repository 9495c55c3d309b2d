import { toFlametrenchError } from "../../lib/db/failures.ts";
import { invalidField, refusedAsNull } from "../../lib/errors/flametrench-error.ts";
import { describePerson } from "../../lib/identity/users/people.ts";
import { Role } from "../../lib/input/fields.ts";
import { withQuery } from "../../lib/input/return-path.ts";
import { withContext } from "../../lib/instance/runtime.ts";
import { describeError } from "../../lib/next/form-errors.ts";
import { currentPath, currentUrl } from "../../lib/next/navigation.ts";
import { withOrg } from "../../lib/platform/settings/links.ts";
import type { Translate } from "../../lib/platform/wording/strings.ts";
import { isStepDown } from "../../lib/tenancy/memberships/change-role.ts";
import type { HandedOver } from "../../lib/tenancy/memberships/hand-over.ts";
import type { Intents, Submission } from "../screen/submission.ts";
import { personName } from "../screen/wording.ts";
import { mostChanged } from "./change-members.tsx";
import { chosenReceiver } from "./holdings.tsx";

function describeHandOver(t: Translate, handedOver: HandedOver | undefined): string[] {
  const [moved, stayed] = [handedOver?.moved ?? 0, (handedOver?.private ?? 0) + (handedOver?.fixed ?? 0)];
  return [
    ...(moved > 0 ? [t("{count} handed over.", { count: moved })] : []),
    ...(stayed > 0 ? [t("{count} could not be handed over.", { count: stayed })] : []),
  ];
}

/** Says what happened. */
async function changeOne(
  { api, field, t }: Submission,
  memId: string,
  handOverTo: string | undefined,
): Promise<string> {
  const member = { orgId: field("org_id"), memId, handOverTo };
  const isRemoval = field("change") === "remove";
  const { handedOver } = await (isRemoval
    ? api.adminRemove(member)
    : api.changeRole({ ...member, newRole: field("change") }));
  return [isRemoval ? t("Member removed.") : t("Role changed."), ...describeHandOver(t, handedOver)].join(" ");
}

/** Each is a change of its own, so one refusal holds up nobody else. */
async function changeSeveral(submission: Submission, memIds: string[], handOverTo: string | undefined) {
  const { runtime, api, field, t } = submission;
  const role = Role.safeParse(field("change")).data;
  const results = [];
  for (const memId of memIds) {
    let subject = t("Unnamed user");
    try {
      const membership = await api.getMembership({ orgId: field("org_id"), memId });
      subject = personName(t, await withContext(runtime, (context) => describePerson(context, membership.usrId)));
      // The dialog showed nothing of someone who is being promoted.
      const loses = !role || isStepDown(membership.role, role);
      results.push({ subject, message: await changeOne(submission, memId, loses ? handOverTo : undefined) });
    } catch (error) {
      const { message } = describeError(runtime.settings, t, toFlametrenchError(error), () => undefined);
      results.push({ subject, message, isFailure: true });
    }
  }
  return results;
}

/** The page that the form is on, with the dialog of `ChangeMembers` open. */
async function dialogPath({ runtime, api, field }: Submission): Promise<string> {
  const { pathname, searchParams } = await currentUrl();
  searchParams.set("change", field("choice"));
  searchParams.set("member", field("mem_id"));
  const page = (await currentPath())
    ? pathname
    : withOrg(runtime.settings.paths.members, await api.getOrg({ orgId: field("org_id") }));
  return `${page}?${searchParams}`;
}

export const offboardingIntents: Intents = {
  async changeRole(submission) {
    const { api, field, t } = submission;
    const member = { orgId: field("org_id"), memId: field("mem_id") };
    const role = Role.safeParse(field("choice")).data;
    if (role && isStepDown((await api.getMembership(member)).role, role)) {
      const holdings = await api.getHoldings(member).catch(refusedAsNull);
      if (holdings && holdings.total > 0) return { redirect: await dialogPath(submission) };
    }
    await api.changeRole({ ...member, newRole: field("choice") });
    return { notice: t("Role changed.") };
  },

  async changeMembers(submission) {
    const { runtime, api, form, field, t } = submission;
    const orgId = field("org_id");
    const handOverTo = await chosenReceiver(submission, orgId);
    if (field("change") === "leave") {
      await api.selfLeave({ orgId, memId: field("mem_id"), handOverTo });
      return { redirect: runtime.settings.paths.home };
    }
    if (!field("several")) return { notice: await changeOne(submission, field("mem_id"), handOverTo) };

    const memIds = [...new Set(form.getAll("mem_id").map(String))];
    if (memIds.length > mostChanged) throw invalidField("members", `Change at most ${mostChanged} members at once.`);
    for (const memId of handOverTo ? memIds : []) {
      const membership = await api.getMembership({ orgId, memId }).catch(refusedAsNull);
      if (membership?.usrId === handOverTo)
        throw invalidField(`receiver.${orgId}`, "Choose another member to take over.");
    }
    const results = await changeSeveral(submission, memIds, handOverTo);
    const done = results.filter(({ isFailure }) => !isFailure).length;
    return { notice: t("{done} of {count} done.", { done, count: results.length }), results };
  },

  async handOver(submission) {
    const { api, field, t } = submission;
    const orgId = field("org_id");
    const handedOver = await api.handOver({
      orgId,
      memId: field("mem_id"),
      handOverTo: await chosenReceiver(submission, orgId),
    });
    return { notice: describeHandOver(t, handedOver).join(" ") || t("There was nothing to hand over.") };
  },

  async deleteAccount(submission) {
    const { runtime, api, form, field } = submission;
    const handOver = [];
    for (const orgId of new Set(form.getAll("org_id").map(String))) {
      const to = await chosenReceiver(submission, orgId);
      if (to) handOver.push({ orgId, to });
    }
    await api.eraseUser({ usrId: field("usr_id"), currentPassword: field("current_password") || undefined, handOver });
    // A page of the app's own says what it likes.
    const { afterSignOut, signInSteps } = runtime.settings.paths;
    return {
      redirect: afterSignOut === signInSteps ? withQuery(afterSignOut, { signed_out: "deleted" }) : afterSignOut,
    };
  },
};
