import { pathAfter } from "../../lib/accounts/sign-in/reply.ts";
import type { SignUpOutcome } from "../../lib/accounts/sign-in/sign-up.ts";
import { signInPath } from "../../lib/next/paths.ts";
import { readCookie } from "../../lib/next/request-state.ts";
import { type Intents, type Outcome, parseJson, type Submission } from "../screen/submission.ts";

export function onwards(outcome: SignUpOutcome, returnTo: string | null): Outcome {
  return { redirect: pathAfter(outcome, returnTo) };
}

function signUpFieldsOf({ field, returnTo }: Submission) {
  const invitation = field("token")
    ? { id: field("inv_id"), token: field("token"), reclaim: field("reclaim") === "on" }
    : undefined;
  return { email: field("email"), displayName: field("display_name"), invitation, returnTo };
}

export async function mailAnswerOf({ runtime, field }: Submission) {
  return {
    token: field("token") || undefined,
    code: field("code") || undefined,
    challenge: await readCookie(runtime, "mail"),
  };
}

export const signInIntents: Intents = {
  async signIn({ api, field, returnTo }) {
    return onwards(await api.signIn({ email: field("email"), password: field("password") }), returnTo);
  },

  async signUp(submission) {
    const { api, field, returnTo } = submission;
    return onwards(await api.signUp({ ...signUpFieldsOf(submission), password: field("password") }), returnTo);
  },

  async signOut({ api, returnTo }) {
    await api.signOut({});
    return { redirect: signInPath(returnTo) };
  },

  async askForMail({ api, field, returnTo }) {
    const send = field("purpose") === "reset" ? api.sendPasswordReset : api.sendSignInCode;
    return onwards(await send({ email: field("email"), returnTo }), returnTo);
  },

  async confirmMail(submission) {
    const input = {
      ...(await mailAnswerOf(submission)),
      newPassword: submission.field("new_password") || undefined,
      revokePats: submission.field("revoke_pats") === "on",
      askBeforeRemoving: true,
    };
    return onwards(await submission.api.confirmMail(input), submission.returnTo);
  },

  beginPasskeySignIn: ({ api }) => api.beginPasskeySignIn({}),
  async signInWithPasskey({ api, field, returnTo }) {
    return onwards(await api.signInWithPasskey({ assertion: parseJson(field("answer")) }), returnTo);
  },

  beginPasskeySignUp: ({ api, field }) => api.beginPasskeySignUp({ email: field("email") }),
  async signUpWithPasskey(submission) {
    const input = { ...signUpFieldsOf(submission), attestation: parseJson(submission.field("answer")) };
    return onwards(await submission.api.signUpWithPasskey(input), submission.returnTo);
  },

  async startProvider({ api, field, returnTo }) {
    const start = field("link") ? api.linkProvider : api.startProvider;
    const { url } = await start({
      provider: field("provider"),
      server: field("server"),
      askBeforeRemoving: true,
      returnTo,
    });
    return { leaveFor: url };
  },
};
