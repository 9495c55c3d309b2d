import { proofLapsed } from "../../lib/accounts/sign-in/proofs.ts";
import { activeFactors } from "../../lib/features/mfa/factor-rows.ts";
import { withQuery } from "../../lib/input/return-path.ts";
import { withContext } from "../../lib/instance/runtime.ts";
import { readCookie } from "../../lib/next/request-state.ts";
import { type Intents, type Outcome, parseJson, type Submission } from "../screen/submission.ts";
import { onwards } from "./forms.ts";

/** These forms serve a signed-in user, and also a sign-in that is waiting for its second factor. */
async function proofOf({ runtime, field }: Submission): Promise<string | null> {
  const proof = field("signing_in") ? await readCookie(runtime, "proof") : null;
  if (proof === undefined) throw proofLapsed();
  return proof;
}

async function afterFactor(submission: Submission, proof: string | null): Promise<Outcome> {
  const { runtime, api, returnTo } = submission;
  return proof
    ? onwards(submission, await api.finishSignIn({ proof }))
    : { redirect: returnTo ?? runtime.settings.paths.afterSignIn };
}

async function verify(
  submission: Submission,
  answer: { type: string; code: string } | { type: string; assertion: unknown },
): Promise<Outcome> {
  const proof = await proofOf(submission);
  await submission.api.verifyMfa({ usrId: submission.field("usr_id"), ...answer }, proof);
  return afterFactor(submission, proof);
}

async function confirm(
  submission: Submission,
  answer: { type: string; code: string } | { type: string; attestation: unknown },
): Promise<Outcome> {
  const proof = await proofOf(submission);
  await submission.api.confirmMfaEnrollment({ mfaId: submission.field("mfa_id"), ...answer }, proof);
  return afterFactor(submission, proof);
}

export const factorIntents: Intents = {
  verifyCode: (submission) => verify(submission, { type: submission.field("type"), code: submission.field("code") }),
  beginVerifyKey: async (submission) =>
    submission.api.createMfaChallenge({ usrId: submission.field("usr_id") }, await proofOf(submission)),
  verifyKey: (submission) => verify(submission, { type: "webauthn", assertion: parseJson(submission.field("answer")) }),

  async reauthenticate({ runtime, api, field, returnTo }) {
    await api.reauthenticate({ currentPassword: field("current_password") });
    return { redirect: returnTo ?? runtime.settings.paths.afterSignIn };
  },

  async reclaimAddress(submission) {
    return onwards(submission, await submission.api.reclaimAddress({ proof: await proofOf(submission) }));
  },

  async answerClaim(submission) {
    const { api, field } = submission;
    const answer = field("remove_others") ? { removeOthers: true } : { currentPassword: field("current_password") };
    return onwards(submission, await api.answerClaim({ proof: await proofOf(submission), ...answer }));
  },

  async beginTotp(submission) {
    const { runtime, api, field, t, returnTo } = submission;
    const input = { usrId: field("usr_id"), type: "totp", identifier: t("Authenticator app") };
    const { factor } = await api.enrollMfaFactor(input, await proofOf(submission));
    const step = field("signing_in") ? "second-factor" : "add-factor";
    return {
      redirect: withQuery(runtime.settings.paths.signInSteps, { step, factor: factor.id, return_to: returnTo }),
    };
  },
  confirmTotp: (submission) => confirm(submission, { type: "totp", code: submission.field("code") }),

  async beginAddKey(submission) {
    const { runtime, api, field, t } = submission;
    const { factor, webauthnEnrollment: terms } = await api.enrollMfaFactor(
      { usrId: field("usr_id"), type: "webauthn" },
      await proofOf(submission),
    );
    const name = t("{account} (second factor)", { account: field("account") || runtime.settings.appName });
    // An authenticator makes a new key each time, so only the browser can tell that it is the same one again.
    const held = await withContext(runtime, (context) => activeFactors(context, field("usr_id"), "webauthn"));
    const options = {
      excludeCredentials: held.map(({ identifier: id }) => ({ type: "public-key", id })),
      challenge: terms?.challengeB64u,
      rp: { id: terms?.rpId, name: runtime.settings.appName },
      user: { id: terms?.userIdB64u, name, displayName: name },
      pubKeyCredParams: terms?.pubKeyCredParams,
      timeout: terms?.timeoutMs,
      authenticatorSelection: { residentKey: "discouraged", userVerification: "required" },
    };
    return { options, values: { mfa_id: factor.id } };
  },
  addKey: (submission) => confirm(submission, { type: "webauthn", attestation: parseJson(submission.field("answer")) }),

  async makeRecoveryCodes({ api, field, t }) {
    const { factor, recoveryCodes = [] } = await api.enrollMfaFactor({ usrId: field("usr_id"), type: "recovery" });
    const label = t("Keep these somewhere safe. Each works once, and they are not shown again.");
    return { shownOnce: { label, value: recoveryCodes.join("\n"), id: factor.id } };
  },
};
