import { z } from "zod";
import { Email } from "../../lib/input/email.ts";
import { fieldError, parseInput } from "../../lib/input/parse-input.ts";
import { safeReturnPath } from "../../lib/input/return-path.ts";
import { operations } from "../../lib/instance/built-in.ts";
import { withContext } from "../../lib/instance/runtime.ts";
import { canSendMail, usesMailbox } from "../../lib/mail/send-mail.ts";
import { callOperation } from "../../lib/next/call-operation.ts";
import { orgPath } from "../../lib/next/paths.ts";
import { getInvitationRow } from "../../lib/tenancy/invitations/invitation-rows.ts";
import { getOrg } from "../../lib/tenancy/rows/org-rows.ts";
import type { Intents, Outcome, Submission } from "../screen/submission.ts";

const invitationMs = 7 * 24 * 60 * 60 * 1000;

function linkOf({ field }: Submission): { invId: string; token: string | undefined } {
  return { invId: field("inv_id"), token: field("token") || undefined };
}

async function reportMail({ runtime, t }: Submission, invId: string): Promise<Outcome> {
  const { mailedAt, identifier } = await withContext(runtime, (context) => getInvitationRow(context, invId));
  if (!canSendMail(runtime.settings)) {
    return {
      error: {
        message: t("The invitation is saved, but this app has no mail server. Its operator must set SMTP_URL."),
      },
    };
  }
  if (!mailedAt)
    return {
      error: {
        message: t("The invitation is saved, but the mail to {address} could not be sent. Try Resend later.", {
          address: identifier,
        }),
      },
    };
  return {
    notice: usesMailbox(runtime.settings)
      ? t("Invitation for {address} is in the development mailbox.", { address: identifier })
      : t("Invitation sent to {address}.", { address: identifier }),
  };
}

export const invitationIntents: Intents = {
  async invite(submission) {
    const { runtime, field } = submission;
    const { identifier } = parseInput(z.object({ identifier: Email }), { identifier: field("identifier") });
    const { data } = await callOperation(runtime, operations.listPeople, { orgId: field("org_id"), email: identifier });
    if (data.length > 0) throw fieldError(["identifier"], "is a member already");
    const invitation = await callOperation(runtime, operations.createInvitation, {
      identifier,
      orgId: field("org_id"),
      role: field("role"),
      expiresAt: new Date(runtime.settings.now().getTime() + invitationMs),
    });
    return reportMail(submission, invitation.id);
  },

  async resendInvitation(submission) {
    const invitation = await callOperation(submission.runtime, operations.resendInvitation, {
      invId: submission.field("inv_id"),
    });
    return reportMail(submission, invitation.id);
  },

  async acceptInvitation(submission) {
    const { runtime, field } = submission;
    const { membership } = await callOperation(runtime, operations.acceptInvitation, linkOf(submission));
    return {
      redirect:
        safeReturnPath(field("return_to")) ??
        orgPath(await withContext(runtime, (context) => getOrg(context, membership))),
    };
  },
};
