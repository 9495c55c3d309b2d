import { z } from "zod";
import { Email } from "../../lib/input/email.ts";
import { fieldError, parseInput } from "../../lib/input/parse-input.ts";
import { withContext } from "../../lib/instance/runtime.ts";
import { canSendMail, usesMailbox } from "../../lib/mail/send-mail.ts";
import { invitationMs } from "../../lib/next/own-forms.ts";
import { landInOrg } from "../../lib/next/visitor.ts";
import { getInvitationRow } from "../../lib/tenancy/invitations/invitation-rows.ts";
import { getOrg } from "../../lib/tenancy/rows/org-rows.ts";
import type { Intents, Outcome, Submission } from "../screen/submission.ts";

async function reportMail({ runtime, t }: Submission, invId: string): Promise<Outcome> {
  const { mailedAt, identifier: address } = await withContext(runtime, (context) => getInvitationRow(context, invId));
  if (!canSendMail(runtime.settings)) {
    const message = t("The invitation is saved, but this app has no mail server. Its operator must set SMTP_URL.");
    return { error: { message } };
  }
  if (!mailedAt) {
    const message = t("The invitation is saved, but the mail to {address} could not be sent. Try Resend later.", {
      address,
    });
    return { error: { message } };
  }
  return {
    notice: usesMailbox(runtime.settings)
      ? t("Invitation for {address} is in the development mailbox.", { address })
      : t("Invitation sent to {address}.", { address }),
  };
}

export const invitationIntents: Intents = {
  async invite(submission) {
    const { runtime, api, field } = submission;
    const { identifier } = parseInput(z.object({ identifier: Email }), { identifier: field("identifier") });
    const { data } = await api.listPeople({ orgId: field("org_id"), email: identifier });
    if (data.length > 0) throw fieldError(["identifier"], "is a member already");
    const invitation = await api.createInvitation({
      identifier,
      orgId: field("org_id"),
      role: field("role"),
      expiresAt: new Date(runtime.settings.now().getTime() + invitationMs),
    });
    return reportMail(submission, invitation.id);
  },

  async resendInvitation(submission) {
    const invitation = await submission.api.resendInvitation({ invId: submission.field("inv_id") });
    return reportMail(submission, invitation.id);
  },

  async acceptInvitation({ runtime, api, field, returnTo }) {
    const { membership } = await api.acceptInvitation({ invId: field("inv_id"), token: field("token") || undefined });
    const org = await withContext(runtime, (context) => getOrg(context, membership));
    const landing = await landInOrg(runtime, runtime.settings.paths.afterJoinOrg, org);
    return { redirect: returnTo ?? landing };
  },
};
