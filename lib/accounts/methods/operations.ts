import { z } from "zod";
import { isFactorDue } from "../../identity/users/second-factor.ts";
import { newToken } from "../../ids/tokens.ts";
import { anyone } from "../../platform/operations/access.ts";
import { operation } from "../../platform/operations/operation.ts";
import * as claims from "../sign-in/answer-claim.ts";
import { reclaimWithProof } from "../sign-in/complete-sign-in.ts";
import { SignInOutcome } from "../sign-in/evidence.ts";
import * as challenges from "../sign-in/mail-challenge.ts";
import { issueProof, proofSeconds, secondFactorSeconds, WithProof } from "../sign-in/proofs.ts";
import { replying, replyToSignUp, replyWith, signingIn } from "../sign-in/reply.ts";
import { SignUpOutcome } from "../sign-in/sign-up.ts";
import * as idTokens from "./id-token.ts";
import * as mail from "./mail.ts";
import * as password from "./password.ts";
import * as provider from "./provider.ts";
import * as verifying from "./verify-credential.ts";

export const signUp = operation("POST /auth/sign-up", {
  ...signingIn,
  summary: "Create an account with an email and password; 202 where the address must be proved first",
  action: "identity.user.create",
  input: password.SignUp,
  output: SignUpOutcome,
  status: 201,
  otherStatuses: [200, 202],
  serve: async (call) => replyToSignUp(call, await password.signUp(call.context, call.input)),
});

export const signIn = operation("POST /auth/sign-in", {
  ...signingIn,
  summary: "Sign in with an email and password",
  action: "identity.session.create",
  input: password.SignIn,
  output: SignInOutcome,
  serve: replying(password.signIn),
});

export const reclaimAddress = operation("POST /auth/reclaim", {
  ...signingIn,
  summary: "In place of a second factor, take a proved address from an account that never proved it, for a new account",
  action: "identity.user.create",
  input: WithProof,
  output: SignInOutcome,
  serve: async (call) => replyWith(call, await reclaimWithProof(call.context, call.input.proof)),
});

export const answerClaim = operation("POST /auth/claim", {
  ...signingIn,
  summary:
    "Go on with a sign-in that answered would_remove: keep those ways in by showing the password, or remove them",
  action: "identity.session.create",
  input: claims.AnswerClaim,
  output: SignInOutcome,
  serve: replying(claims.answerClaim),
});

export const sendSignInCode = operation("POST /auth/mail/code", {
  ...signingIn,
  summary: "Mail a code and a link that sign in",
  action: "identity.mail.send",
  input: mail.AskForMail,
  output: challenges.MailSent,
  status: 202,
  serve: replying(mail.sendSignInCode),
});

export const sendPasswordReset = operation("POST /auth/mail/reset", {
  ...signingIn,
  summary: "Mail a code and a link that set a new password",
  action: "identity.mail.send",
  input: mail.AskForMail,
  output: challenges.MailSent,
  status: 202,
  serve: replying(mail.sendPasswordReset),
});

export const resendMail = operation("POST /auth/mail/resend", {
  ...signingIn,
  summary: "Mail a new code and link for a sign-in, sign-up, reset or address that is waiting for one",
  action: "identity.mail.send",
  input: challenges.ResendMail,
  output: challenges.MailSent,
  status: 202,
  serve: replying(challenges.resendMail),
});

export const confirmMail = operation("POST /auth/mail/confirm", {
  ...signingIn,
  summary: "Finish a sign-in, sign-up or password reset by its code or link",
  action: "identity.session.create",
  input: mail.ConfirmMail,
  output: SignInOutcome,
  serve: replying(mail.confirmMail),
});

export const startProvider = operation("POST /auth/provider", {
  summary: "The address to send the browser to, for signing in through a provider",
  action: "identity.provider.start",
  access: anyone,
  sameOriginOnly: true,
  input: provider.StartProvider,
  output: z.strictObject({ url: z.string() }),
  readsOnly: true,
  async serve({ context, input, cookie, reply }) {
    reply.cookies.provider = cookie("provider") ?? newToken();
    return provider.startProvider(context, input, reply.cookies.provider);
  },
});

export const signInWithIdToken = operation("POST /auth/id-token", {
  ...signingIn,
  summary: "Trade a configured issuer's ID token for a session, once",
  action: "identity.session.create",
  input: idTokens.TradeIdToken,
  output: SignInOutcome,
  serve: replying(idTokens.signInWithIdToken),
});

export const verifyCredential = operation("POST /credentials/verify", {
  summary: "Verify a password, passkey or ID token, and get the Flametrench-Proof header that opens a session",
  action: "identity.credential.verify",
  access: anyone,
  input: verifying.VerifyCredential,
  output: verifying.VerifiedCredential,
  atomic: false,
  run: async (context, input) => (await verifying.verifyForSignIn(context, input)).verified,
  async serve({ context, input, reply }) {
    const { verified, evidence } = await verifying.verifyForSignIn(context, input);
    const { usrId } = verified;
    const seconds = (await isFactorDue(context, usrId)) ? secondFactorSeconds : proofSeconds;
    reply.proof = await issueProof(context, usrId, evidence, seconds);
    return verified;
  },
});
