import { pathAfter } from "../../lib/accounts/sign-in/reply.ts";
import type { SignUpOutcome } from "../../lib/accounts/sign-in/sign-up.ts";
import { safeReturnPath } from "../../lib/input/return-path.ts";
import { operations } from "../../lib/instance/built-in.ts";
import { callOperation } from "../../lib/next/call-operation.ts";
import { signInPath } from "../../lib/next/paths.ts";
import { readCookie } from "../../lib/next/request-state.ts";
import { type Intents, jsonField, type Outcome, type Submission } from "../screen/submission.ts";

export const returnPathOf = ({ field }: Submission): string | null => safeReturnPath(field("return_to"));

export function onwards(submission: Submission, outcome: SignUpOutcome): Outcome {
  return { redirect: pathAfter(outcome, returnPathOf(submission)) };
}

function signUpFieldsOf(submission: Submission) {
  const { field } = submission;
  const invitation = field("token")
    ? { id: field("inv_id"), token: field("token"), reclaim: field("reclaim") === "on" }
    : undefined;
  return { email: field("email"), displayName: field("display_name"), invitation, returnTo: returnPathOf(submission) };
}

export async function mailAnswerOf({ runtime, field }: Submission) {
  return {
    token: field("token") || undefined,
    code: field("code") || undefined,
    challenge: await readCookie(runtime, "mail"),
  };
}

export const signInIntents: Intents = {
  async signIn(submission) {
    const { runtime, field } = submission;
    return onwards(
      submission,
      await callOperation(runtime, operations.signIn, { email: field("email"), password: field("password") }),
    );
  },

  async signUp(submission) {
    const input = { ...signUpFieldsOf(submission), password: submission.field("password") };
    return onwards(submission, await callOperation(submission.runtime, operations.signUp, input));
  },

  async signOut(submission) {
    await callOperation(submission.runtime, operations.signOut, {});
    return { redirect: signInPath(returnPathOf(submission)) };
  },

  async askForMail(submission) {
    const { runtime, field } = submission;
    const operation = field("purpose") === "reset" ? operations.sendPasswordReset : operations.sendSignInCode;
    return onwards(
      submission,
      await callOperation(runtime, operation, { email: field("email"), returnTo: returnPathOf(submission) }),
    );
  },

  async confirmMail(submission) {
    const input = {
      ...(await mailAnswerOf(submission)),
      newPassword: submission.field("new_password") || undefined,
      revokePats: submission.field("revoke_pats") === "on",
      askBeforeRemoving: true,
    };
    return onwards(submission, await callOperation(submission.runtime, operations.confirmMail, input));
  },

  beginPasskeySignIn: ({ runtime }) => callOperation(runtime, operations.beginPasskeySignIn, {}),
  async signInWithPasskey(submission) {
    return onwards(
      submission,
      await callOperation(submission.runtime, operations.signInWithPasskey, {
        assertion: jsonField(submission, "answer"),
      }),
    );
  },

  beginPasskeySignUp: ({ runtime, field }) =>
    callOperation(runtime, operations.beginPasskeySignUp, { email: field("email") }),
  async signUpWithPasskey(submission) {
    const input = { ...signUpFieldsOf(submission), attestation: jsonField(submission, "answer") };
    return onwards(submission, await callOperation(submission.runtime, operations.signUpWithPasskey, input));
  },

  async startProvider(submission) {
    const { runtime, field } = submission;
    const operation = field("link") ? operations.linkProvider : operations.startProvider;
    const { url } = await callOperation(runtime, operation as typeof operations.startProvider, {
      provider: field("provider"),
      server: field("server"),
      askBeforeRemoving: true,
      returnTo: returnPathOf(submission),
    });
    return { leaveFor: url };
  },
};
