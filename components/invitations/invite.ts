import { toFlametrenchError } from "../../lib/db/failures.ts";
import { invalidField } from "../../lib/errors/flametrench-error.ts";
import { emailProblem } from "../../lib/input/email.ts";
import { fieldError } from "../../lib/input/parse-input.ts";
import { withContext } from "../../lib/instance/runtime.ts";
import { canSendMail, usesMailbox } from "../../lib/mail/send-mail.ts";
import { describeError } from "../../lib/next/form-errors.ts";
import { invitationMs } from "../../lib/next/own-forms.ts";
import { getInvitationRow } from "../../lib/tenancy/invitations/invitation-rows.ts";
import { roleInputOf } from "../roles/role-choices.tsx";
import type { Outcome, Submission } from "../screen/submission.ts";
import { type Pasted, readPastedAddresses } from "./pasted-addresses.ts";

const longestPaste = 100_000;
const mostAtOnce = 500;
const sentSideBySide = 4;
// Each waits for its mail. With a slow mail server the rest are left in the field.
const sendingMs = 20_000;

async function wasMailed({ runtime }: Submission, invId: string): Promise<{ isMailed: boolean; address: string }> {
  const { mailedAt, identifier } = await withContext(runtime, (context) => getInvitationRow(context, invId));
  return { isMailed: mailedAt !== null && canSendMail(runtime.settings), address: identifier };
}

export async function reportMail(submission: Submission, invId: string): Promise<Outcome> {
  const { runtime, t } = submission;
  const { isMailed, address } = await wasMailed(submission, invId);
  if (!isMailed) {
    const message = canSendMail(runtime.settings)
      ? t("The invitation is saved, but the mail to {address} could not be sent. Try Resend later.", { address })
      : t("The invitation is saved, but this app has no mail server. Its operator must set SMTP_URL.");
    return { error: { message } };
  }
  return {
    notice: usesMailbox(runtime.settings)
      ? t("Invitation for {address} is in the development mailbox.", { address })
      : t("Invitation sent to {address}.", { address }),
  };
}

async function inviteOne({ runtime, api, field, form }: Submission, { text, isAddress }: Pasted): Promise<string> {
  if (!isAddress) throw fieldError(["identifier"], emailProblem);
  const { data } = await api.listPeople({ orgId: field("org_id"), email: text });
  if (data.length > 0) throw fieldError(["identifier"], "is a member already");
  const invitation = await api.createInvitation({
    ...roleInputOf(form),
    identifier: text,
    orgId: field("org_id"),
    role: field("role"),
    expiresAt: new Date(runtime.settings.now().getTime() + invitationMs),
  });
  return invitation.id;
}

/** Each address stands alone, so that one bad one holds up no other. */
export async function invite(submission: Submission): Promise<Outcome> {
  const { runtime, field, t } = submission;
  const tooMany = invalidField("identifier", "Invite at most 500 people at once.");
  if (field("identifier").length > longestPaste) throw tooMany;
  // So that no stranger has a long text read.
  await submission.api.listPeople({ orgId: field("org_id"), limit: 1 });
  const entries = await readPastedAddresses(field("identifier"));
  const [first = { text: "", isAddress: false }] = entries;
  if (entries.length > mostAtOnce) throw tooMany;
  if (entries.length <= 1) return reportMail(submission, await inviteOne(submission, first));

  const untried = t("Not tried, since the mail server is slow. Send it again.");
  const results = entries.map(({ text }) => ({ subject: text, message: untried, isFailure: true, isSaved: false }));
  const deadline = Date.now() + sendingMs;
  const queue = entries.entries();
  async function work(): Promise<void> {
    for (const [index, entry] of queue) {
      if (Date.now() > deadline) return;
      const subject = entry.text;
      try {
        const { isMailed } = await wasMailed(submission, await inviteOne(submission, entry));
        const message = isMailed ? t("Invited") : t("Saved, but its mail was not sent. Try Resend later.");
        results[index] = { subject, message, isFailure: !isMailed, isSaved: true };
      } catch (thrown) {
        const { message } = describeError(runtime.settings, t, toFlametrenchError(thrown), (name) => name);
        results[index] = { subject, message, isFailure: true, isSaved: false };
      }
    }
  }
  await Promise.all(Array.from({ length: sentSideBySide }, work));

  const invited = results.filter(({ isFailure }) => !isFailure).length;
  const left = results.flatMap(({ subject, isSaved }) => (isSaved ? [] : [subject]));
  const summary = t("Invited {count} of {total}.", { count: invited, total: results.length });
  return {
    ...(left.length < results.length ? { notice: summary } : { error: { message: summary } }),
    results: results.sort((one, other) => Number(other.isFailure) - Number(one.isFailure)),
    ...(left.length > 0 && { values: { identifier: left.join("\n"), role: field("role") } }),
  };
}
