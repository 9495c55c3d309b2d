import { identifiersOf } from "../../identity/credentials/addresses.ts";
import { markBrowser } from "../../identity/credentials/known-browser.ts";
import { type Session, stampSession } from "../../identity/sessions/sessions.ts";
import { safeReturnPath, withQuery } from "../../input/return-path.ts";
import type { Context } from "../../platform/context/context.ts";
import { requireSignedIn } from "../../platform/operations/caller.ts";
import type { Call, Reply } from "../../platform/operations/operation.ts";
import { verificationOf } from "../me/change-address.ts";
import { mailChallengeInBackground } from "./mail-challenge.ts";
import type { SignUpOutcome } from "./sign-up.ts";

/** Gives a browser the cookie that goes with how far it got. */
export async function replyWith<Outcome extends SignUpOutcome>(
  { context, reply }: { context: Context; reply: Reply },
  outcome: Outcome,
): Promise<Outcome> {
  if ("token" in outcome)
    reply.cookies = { session: outcome.token, browser: await markBrowser(context, outcome.session.credId) };
  else if ("proof" in outcome)
    Object.assign(reply, { cookies: { proof: outcome.proof }, proof: outcome.proof, status: 200 });
  else Object.assign(reply, { cookies: { mail: outcome.challenge }, status: 202 });
  return outcome;
}

/** A new account whose address is only claimed is mailed its verification. */
export async function replyToSignUp(
  call: { context: Context; reply: Reply; input: { email: string } },
  outcome: SignUpOutcome,
): Promise<SignUpOutcome> {
  const { context, reply, input } = call;
  await replyWith(call, outcome);
  if ("token" in outcome && (await identifiersOf(context, outcome.user.id)).get(input.email) === "claimed") {
    const challenge = await mailChallengeInBackground(context, verificationOf(outcome.user.id, input.email));
    if (challenge) reply.cookies.mail = challenge;
  }
  return outcome;
}

/** After a change that ends every mark of the account, the browser that made it stays known. */
export async function keepBrowserKnown(
  { context, viaCookie, reply }: Call<unknown>,
  { credId }: Session,
): Promise<void> {
  if (viaCookie) reply.cookies.browser = await markBrowser(context, credId);
}

/** Stamps the caller's session. A browser gets a new token; a bearer has nowhere to be handed one, and keeps its own. */
export async function stepUp(
  { context, caller, viaCookie, reply }: Call<unknown>,
  what: "authenticatedAt" | "mfaVerifiedAt",
): Promise<void> {
  const token = await stampSession(context, requireSignedIn(caller).session, what, { replaceToken: viaCookie });
  if (token) reply.cookies.session = token;
}

/** The screen that comes next. */
export function pathAfter(outcome: SignUpOutcome, typedReturnTo: string | null | undefined): string {
  const returnTo = safeReturnPath(typedReturnTo);
  if ("token" in outcome) return returnTo ?? "/";
  return withQuery("/sign-in", { step: "proof" in outcome ? "second-factor" : "code", return_to: returnTo });
}
