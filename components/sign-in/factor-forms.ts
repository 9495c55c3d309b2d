import { proofLapsed } from "../../lib/accounts/sign-in/proofs.ts";
import { withQuery } from "../../lib/input/return-path.ts";
import { operations } from "../../lib/instance/built-in.ts";
import { callOperation } from "../../lib/next/call-operation.ts";
import { readCookie } from "../../lib/next/request-state.ts";
import { type Intents, jsonField, type Outcome, type Submission } from "../screen/submission.ts";
import { onwards, returnPathOf } from "./forms.ts";

/** These forms serve a signed-in user, and also a sign-in that is waiting for its second factor. */
async function proofOf({ runtime, field }: Submission): Promise<string | null> {
  const proof = field("signing_in") ? await readCookie(runtime, "proof") : null;
  if (proof === undefined) throw proofLapsed();
  return proof;
}

async function afterFactor(submission: Submission, proof: string | null): Promise<Outcome> {
  if (proof) return onwards(submission, await callOperation(submission.runtime, operations.finishSignIn, { proof }));
  return { redirect: returnPathOf(submission) ?? "/" };
}

async function verify(
  submission: Submission,
  answer: { type: string; code: string } | { type: string; assertion: unknown },
): Promise<Outcome> {
  const proof = await proofOf(submission);
  await callOperation(
    submission.runtime,
    operations.verifyMfa,
    { usrId: submission.field("usr_id"), ...answer },
    proof,
  );
  return afterFactor(submission, proof);
}

async function confirm(
  submission: Submission,
  answer: { type: string; code: string } | { type: string; attestation: unknown },
): Promise<Outcome> {
  const proof = await proofOf(submission);
  await callOperation(
    submission.runtime,
    operations.confirmMfaEnrollment,
    { mfaId: submission.field("mfa_id"), ...answer },
    proof,
  );
  return afterFactor(submission, proof);
}

export const factorIntents: Intents = {
  verifyCode: (submission) => verify(submission, { type: submission.field("type"), code: submission.field("code") }),
  beginVerifyKey: async (submission) =>
    callOperation(
      submission.runtime,
      operations.createMfaChallenge,
      { usrId: submission.field("usr_id") },
      await proofOf(submission),
    ),
  verifyKey: (submission) => verify(submission, { type: "webauthn", assertion: jsonField(submission, "answer") }),

  async reauthenticate(submission) {
    await callOperation(submission.runtime, operations.reauthenticate, {
      currentPassword: submission.field("current_password"),
    });
    return afterFactor(submission, null);
  },

  async reclaimAddress(submission) {
    return onwards(
      submission,
      await callOperation(submission.runtime, operations.reclaimAddress, { proof: await proofOf(submission) }),
    );
  },

  async answerClaim(submission) {
    const { runtime, field } = submission;
    const answer = field("remove_others") ? { removeOthers: true } : { currentPassword: field("current_password") };
    return onwards(
      submission,
      await callOperation(runtime, operations.answerClaim, { proof: await proofOf(submission), ...answer }),
    );
  },

  async beginTotp(submission) {
    const { runtime, field } = submission;
    const input = { usrId: field("usr_id"), type: "totp", identifier: submission.t("Authenticator app") };
    const { factor } = await callOperation(runtime, operations.enrollMfaFactor, input, await proofOf(submission));
    const step = field("signing_in") ? "second-factor" : "add-factor";
    return { redirect: withQuery("/sign-in", { step, factor: factor.id, return_to: returnPathOf(submission) }) };
  },
  confirmTotp: (submission) => confirm(submission, { type: "totp", code: submission.field("code") }),

  async beginAddKey(submission) {
    const { runtime, field, t } = submission;
    const { factor, webauthnEnrollment: terms } = await callOperation(
      runtime,
      operations.enrollMfaFactor,
      { usrId: field("usr_id"), type: "webauthn" },
      await proofOf(submission),
    );
    const name = t("{account} (second factor)", { account: field("account") || runtime.settings.appName });
    const options = {
      challenge: terms?.challengeB64u,
      rp: { id: terms?.rpId, name: runtime.settings.appName },
      user: { id: terms?.userIdB64u, name, displayName: name },
      pubKeyCredParams: terms?.pubKeyCredParams,
      timeout: terms?.timeoutMs,
      authenticatorSelection: { residentKey: "discouraged", userVerification: "required" },
    };
    return { options, values: { mfa_id: factor.id } };
  },
  addKey: (submission) => confirm(submission, { type: "webauthn", attestation: jsonField(submission, "answer") }),

  async makeRecoveryCodes({ runtime, field, t }) {
    const { recoveryCodes = [] } = await callOperation(runtime, operations.enrollMfaFactor, {
      usrId: field("usr_id"),
      type: "recovery",
    });
    return {
      shownOnce: {
        label: t("Keep these somewhere safe. Each works once, and they are not shown again."),
        value: recoveryCodes.join("\n"),
      },
    };
  },
};
