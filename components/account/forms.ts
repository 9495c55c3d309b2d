import { headers } from "next/headers";
import { hasActivePats } from "../../lib/features/access-tokens/pats.ts";
import { toWire } from "../../lib/input/wire.ts";
import { operations } from "../../lib/instance/built-in.ts";
import { withContext } from "../../lib/instance/runtime.ts";
import { callOperation } from "../../lib/next/call-operation.ts";
import { signInPath } from "../../lib/next/paths.ts";
import { type Intents, jsonField } from "../screen/submission.ts";
import { deviceName } from "../screen/wording.ts";
import { mailAnswerOf } from "../sign-in/forms.ts";

export const accountIntents: Intents = {
  async updateProfile({ runtime, field, t }) {
    await callOperation(runtime, operations.updateUser, {
      usrId: field("usr_id"),
      displayName: field("display_name").trim() || null,
    });
    return { notice: t("Saved.") };
  },

  async changePassword({ runtime, field, t }) {
    const revokePats = field("revoke_pats") === "on";
    const { user } = await callOperation(runtime, operations.changePassword, {
      currentPassword: field("current_password") || undefined,
      newPassword: field("new_password"),
      revokePats,
    });
    if (revokePats)
      return { notice: t("Password changed. Your other devices are signed out, and your access tokens are revoked.") };
    return {
      notice: (await withContext(runtime, (context) => hasActivePats(context, user.id)))
        ? t("Password changed. Your other devices are signed out. Your access tokens still work.")
        : t("Password changed. Your other devices are signed out."),
    };
  },

  async changeEmail({ runtime, field }) {
    await callOperation(runtime, operations.changeEmail, { email: field("email") });
    return { redirect: signInPath("/account", "code") };
  },

  async confirmEmail(submission) {
    await callOperation(submission.runtime, operations.confirmEmail, {
      ...(await mailAnswerOf(submission)),
      askBeforeRemoving: submission.field("take_address") !== "on",
    });
    return { redirect: "/account" };
  },

  beginAddPasskey: ({ runtime }) => callOperation(runtime, operations.beginAddPasskey, {}),
  async addPasskey(submission) {
    const { t } = submission;
    const name = deviceName(submission.t, (await headers()).get("user-agent"));
    await callOperation(submission.runtime, operations.addPasskey, {
      attestation: jsonField(submission, "answer"),
      name,
    });
    return { notice: t("Passkey added.") };
  },

  async createPat({ runtime, field, t }) {
    const days = Number(field("days"));
    const { token } = await callOperation(runtime, operations.createPat, {
      usrId: field("usr_id"),
      name: field("name").trim(),
      scope: field("access") === "all" ? [] : ["read"],
      expiresAt: days === 0 ? null : new Date(runtime.settings.now().getTime() + days * 24 * 60 * 60 * 1000),
    });
    return { shownOnce: { label: t("Copy this token now. It is not shown again."), value: token } };
  },

  async exportAccount({ runtime, field }) {
    const data = await callOperation(runtime, operations.exportUser, { usrId: field("usr_id") });
    return { download: { name: "account-data.json", json: JSON.stringify(toWire(data), null, 2) } };
  },
};
