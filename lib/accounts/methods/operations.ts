import { z } from "zod";
import { factorAnswer } from "../../features/mfa/verify-factor.ts";
import * as passkey from "../../features/passkeys/passkeys.ts";
import { revokeSession, revokeSessionByToken } from "../../identity/sessions/sessions.ts";
import { newToken } from "../../ids/tokens.ts";
import { Token } from "../../input/fields.ts";
import { anyone } from "../../platform/operations/access.ts";
import { NoInput, operation } from "../../platform/operations/operation.ts";
import * as claims from "../sign-in/answer-claim.ts";
import { arriveWithFactor, arriveWithProof, reclaimWithProof } from "../sign-in/complete-sign-in.ts";
import { SignInOutcome, SignInResult } from "../sign-in/evidence.ts";
import { MailSent } from "../sign-in/mail-challenge.ts";
import { replyToSignUp, replyWith } from "../sign-in/reply.ts";
import { SignUpOutcome } from "../sign-in/sign-up.ts";
import * as idTokens from "./id-token.ts";
import * as mail from "./mail.ts";
import * as password from "./password.ts";
import * as provider from "./provider.ts";

const WithProof = z.strictObject({ proof: Token });

export const signUp = operation({
  route: "POST /auth/sign-up",
  summary: "Create an account with an email and password; 202 where the address must be proved first",
  action: "identity.user.create",
  access: anyone,
  input: password.SignUp,
  output: SignUpOutcome,
  status: 201,
  otherStatuses: [200, 202],
  atomic: false,
  run: async (call) => replyToSignUp(call, await password.signUp(call.context, call.input)),
});

export const signIn = operation({
  route: "POST /auth/sign-in",
  summary: "Sign in with an email and password",
  action: "identity.session.create",
  access: anyone,
  input: password.SignIn,
  output: SignInOutcome,
  atomic: false,
  run: async (call) => replyWith(call, await password.signIn(call.context, call.input)),
});

export const passSecondFactor = operation({
  route: "POST /auth/second-factor",
  summary: "Finish a sign-in that answered mfa_required",
  action: "identity.session.create",
  access: anyone,
  input: factorAnswer(WithProof.shape),
  output: SignInResult,
  atomic: false,
  run: async (call) => replyWith(call, await arriveWithFactor(call.context, call.input.proof, call.input)),
});

export const finishSignIn = operation({
  route: "POST /auth/finish",
  summary: "Finish a sign-in whose proof has enrolled or verified a factor",
  action: "identity.session.create",
  access: anyone,
  input: WithProof,
  output: SignInResult,
  run: async (call) => replyWith(call, await arriveWithProof(call.context, call.input.proof)),
});

export const reclaimAddress = operation({
  route: "POST /auth/reclaim",
  summary: "In place of a second factor, take a proved address from an account that never proved it, for a new account",
  action: "identity.user.create",
  access: anyone,
  input: WithProof,
  output: SignInOutcome,
  atomic: false,
  run: async (call) => replyWith(call, await reclaimWithProof(call.context, call.input.proof)),
});

export const answerClaim = operation({
  route: "POST /auth/claim",
  summary:
    "Go on with a sign-in that answered would_remove: keep those ways in by showing the password, or remove them",
  action: "identity.session.create",
  access: anyone,
  input: claims.AnswerClaim,
  output: SignInOutcome,
  atomic: false,
  run: async (call) => replyWith(call, await claims.answerClaim(call.context, call.input)),
});

export const sendSignInCode = operation({
  route: "POST /auth/mail/code",
  summary: "Mail a code and a link that sign in",
  action: "identity.mail.send",
  access: anyone,
  input: mail.AskForMail,
  output: MailSent,
  status: 202,
  atomic: false,
  run: async (call) => replyWith(call, await mail.sendSignInCode(call.context, call.input)),
});

export const sendPasswordReset = operation({
  route: "POST /auth/mail/reset",
  summary: "Mail a code and a link that set a new password",
  action: "identity.mail.send",
  access: anyone,
  input: mail.AskForMail,
  output: MailSent,
  status: 202,
  atomic: false,
  run: async (call) => replyWith(call, await mail.sendPasswordReset(call.context, call.input)),
});

export const confirmMail = operation({
  route: "POST /auth/mail/confirm",
  summary: "Finish a sign-in, sign-up or password reset by its code or link",
  action: "identity.session.create",
  access: anyone,
  input: mail.ConfirmMail,
  output: SignInOutcome,
  atomic: false,
  run: async (call) => replyWith(call, await mail.confirmMail(call.context, call.input)),
});

export const beginPasskeySignUp = operation({
  route: "POST /auth/passkey/sign-up/options",
  summary: "Options for making the passkey of a new account",
  action: "identity.passkey.begin",
  access: anyone,
  input: passkey.BeginPasskeySignUp,
  output: passkey.Ceremony,
  readsOnly: true,
  run: ({ context, input }) => passkey.beginPasskeySignUp(context, input),
});

export const signUpWithPasskey = operation({
  route: "POST /auth/passkey/sign-up",
  summary: "Create an account with an email and a passkey",
  action: "identity.user.create",
  access: anyone,
  input: passkey.PasskeySignUp,
  output: SignUpOutcome,
  status: 201,
  otherStatuses: [200, 202],
  atomic: false,
  run: async (call) => replyToSignUp(call, await passkey.signUpWithPasskey(call.context, call.input)),
});

export const beginPasskeySignIn = operation({
  route: "POST /auth/passkey/sign-in/options",
  summary: "Options for signing in with a passkey",
  action: "identity.passkey.begin",
  access: anyone,
  input: NoInput,
  output: passkey.Ceremony,
  readsOnly: true,
  run: ({ context }) => passkey.beginPasskeySignIn(context),
});

export const signInWithPasskey = operation({
  route: "POST /auth/passkey/sign-in",
  summary: "Sign in with a passkey",
  action: "identity.session.create",
  access: anyone,
  input: passkey.PasskeySignIn,
  output: SignInOutcome,
  atomic: false,
  run: async (call) => replyWith(call, await passkey.signInWithPasskey(call.context, call.input)),
});

export const startProvider = operation({
  route: "POST /auth/provider",
  summary: "The address to send the browser to, for signing in through a provider",
  action: "identity.provider.start",
  access: anyone,
  input: provider.StartProvider,
  output: z.strictObject({ url: z.string() }),
  readsOnly: true,
  async run({ context, input, cookie, reply }) {
    reply.cookies.provider = cookie("provider") ?? newToken();
    return provider.startProvider(context, input, reply.cookies.provider);
  },
});

export const signInWithIdToken = operation({
  route: "POST /auth/id-token",
  summary: "Trade a configured issuer's ID token for a session, once",
  action: "identity.session.create",
  access: anyone,
  input: idTokens.TradeIdToken,
  output: SignInOutcome,
  atomic: false,
  run: async (call) => replyWith(call, await idTokens.signInWithIdToken(call.context, call.input)),
});

export const signOut = operation({
  route: "POST /auth/sign-out",
  summary: "End the caller's session, if they have one, and clear the cookie",
  action: "identity.session.revoke",
  access: { ...anyone, session: "optional" },
  input: NoInput,
  output: z.void(),
  status: 204,
  whileActing: "allowed",
  async run({ context, caller, viaCookie, cookie, reply }) {
    if (caller.signedIn) await revokeSession(context, { sesId: caller.signedIn.session.id });
    // An operator who signs out while acting as someone leaves their own session too.
    const own = viaCookie && cookie("acting") && cookie("session");
    if (own) await revokeSessionByToken(context, own);
    if (viaCookie) reply.cookies.session = null;
  },
});

export const stopActing = operation({
  route: "POST /auth/stop-acting",
  summary: "End the session in which an operator acts as a user, and go back to their own",
  action: "identity.session.revoke",
  access: { ...anyone, session: "optional" },
  input: NoInput,
  output: z.void(),
  status: 204,
  whileActing: "allowed",
  endsOwnToken: true,
  async run({ context, caller, viaCookie, reply }) {
    if (caller.signedIn?.actedBy) await revokeSession(context, { sesId: caller.signedIn.session.id });
    if (viaCookie) reply.cookies.acting = null;
  },
});
