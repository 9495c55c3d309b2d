import { withContext } from "../../lib/instance/runtime.ts";
import { landInOrg } from "../../lib/next/visitor.ts";
import { getOrg } from "../../lib/tenancy/rows/org-rows.ts";
import type { Intents } from "../screen/submission.ts";
import { invite, reportMail } from "./invite.ts";

export const invitationIntents: Intents = {
  invite,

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
