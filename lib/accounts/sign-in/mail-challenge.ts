import { randomInt } from "node:crypto";
import { z } from "zod";
import { recordEvent } from "../../audit/record-event.ts";
import { toFlametrenchError } from "../../db/failures.ts";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { claimsTo, identifiersOf } from "../../identity/credentials/addresses.ts";
import { limitGuesses } from "../../identity/credentials/guess-limit.ts";
import { knownAccounts } from "../../identity/credentials/known-browser.ts";
import { currentMoment, stillStands } from "../../identity/users/basis.ts";
import { getUser } from "../../identity/users/users.ts";
import { hashToken, newToken, tokenMatches } from "../../ids/tokens.ts";
import { Token, TypedCode } from "../../input/fields.ts";
import { fieldError } from "../../input/parse-input.ts";
import { withQuery } from "../../input/return-path.ts";
import { codeMail, type MailPurpose } from "../../mail/account-mails.ts";
import { canSendMail, type Message, sendMail } from "../../mail/send-mail.ts";
import { challengeKind } from "../../platform/challenges.ts";
import { inBackground } from "../../platform/context/background.ts";
import { asksFor04, type Context } from "../../platform/context/context.ts";
import {
  consumeLimits,
  hour,
  perAccountAndClient,
  perClient,
  quarterHour,
  refundLimits,
} from "../../platform/rate-limits.ts";
import { publicUrl } from "../../platform/settings/address.ts";
import { logFailure } from "../../platform/telemetry/log.ts";
import type { SignInEvidence } from "./evidence.ts";

export interface Asked {
  purpose: MailPurpose;
  email: string;
  arrival: SignInEvidence;
  /** For a change of address: whose. */
  usrId?: string;
  /** The session that it rests on, and since when. See lib/identity/users/basis.ts. */
  sesId?: string;
  since?: number;
}

export const MailSent = z.strictObject({
  verificationRequired: z.literal(true),
  challenge: z.string().describe("Goes back with the code, within 15 minutes."),
});
export type MailSent = z.infer<typeof MailSent>;

/** The mailed link's `token`, or the `code` with the `challenge` that asking for it returned. */
export const MailAnswer = z.strictObject({
  token: Token.optional(),
  challenge: Token.optional(),
  code: TypedCode.optional(),
});
type MailAnswer = z.output<typeof MailAnswer>;

// The link's token opens the first, and the asker's challenge the second. Using either uses up the first.
const links = challengeKind<Asked>("mailed link");
const codes = challengeKind<MailedCode>("mailed code");
// Someone who asked twice may type the first code. Each code that counts helps a guesser, so only the latest few do.
const latestCodes = challengeKind<MailedCode[]>("latest mailed codes");
const mostCodes = 3;

interface MailedCode {
  token: string;
  code: string;
}

const mailboxKey = ({ purpose, email, usrId }: Asked): string => JSON.stringify([purpose, email, usrId]);

/** The user whose known browser is asking, if this is their address. */
async function knownOwner(context: Context, email: string): Promise<string | undefined> {
  for (const { usrId } of await knownAccounts(context))
    if ((await identifiersOf(context, usrId)).get(email) === "verified") return usrId;
  return undefined;
}

async function issueMail(
  context: Context,
  asked: Asked,
): Promise<{ challenge: string; mailed: MailedCode; message: Message }> {
  const mailed = { token: newToken(), code: String(randomInt(1_000_000)).padStart(6, "0") };
  await links.claim(
    context,
    mailed.token,
    { ...asked, since: asked.since ?? (await currentMoment(context)) },
    quarterHour,
  );
  const link = publicUrl(
    context.settings,
    withQuery(context.settings.paths.signInSteps, { step: "link", token: mailed.token }),
  );
  const message = codeMail(context, { purpose: asked.purpose, to: asked.email, code: mailed.code, link });
  return { challenge: await codes.issue(context, mailed, quarterHour), mailed, message };
}

async function countAmongLatest(context: Context, asked: Asked, mailed: MailedCode): Promise<void> {
  const earlier = (await latestCodes.read(context, mailboxKey(asked))) ?? [];
  await latestCodes.put(context, mailboxKey(asked), [mailed, ...earlier].slice(0, mostCodes), quarterHour);
}

/** Never looks whether an account exists, so neither its answer nor its timing can tell. */
export async function mailChallenge(context: Context, asked: Asked): Promise<MailSent> {
  const { email } = asked;
  const audience = (await knownOwner(context, email)) ? "known" : null;
  const rateLimits = [
    perAccountAndClient(context, audience ?? "mail", email, 5, hour),
    ...perClient(context, "mail", 100, hour),
    { of: ["mail", email, "account", audience], most: 15, seconds: hour },
  ];
  await consumeLimits(context, rateLimits);
  const { challenge, mailed, message } = await issueMail(context, asked);
  try {
    await sendMail(context, message);
  } catch (error) {
    await refundLimits(context, rateLimits);
    throw error;
  }
  await countAmongLatest(context, asked, mailed);
  return { verificationRequired: true, challenge };
}

/** For a mail that nobody asked for or waits for. Returns its challenge, unless there was no way to send it. */
export async function mailChallengeInBackground(context: Context, asked: Asked): Promise<string | undefined> {
  const failure = "A verification was not mailed";
  if (!canSendMail(context.settings)) return undefined;
  try {
    await consumeLimits(context, [
      ...perClient(context, "unasked mail", 100, hour),
      { of: ["unasked mail", asked.email], most: 3, seconds: hour },
    ]);
    const { challenge, mailed, message } = await issueMail(context, asked);
    await countAmongLatest(context, asked, mailed);
    inBackground(context.settings, failure, () => sendMail(context, message));
    return challenge;
  } catch (error) {
    if (toFlametrenchError(error).code !== "rate_limited") logFailure(context.settings, failure, error);
    return undefined;
  }
}

export interface Pending extends Asked {
  token: string;
  /** Whether whoever answers is also who asked. Anyone can have a mail sent to a stranger. */
  isAsker: boolean;
}

/** What was asked for. It proves nothing and uses nothing up, so a mail scanner may open the link. */
export async function pendingMail(context: Context, { token, challenge }: MailAnswer): Promise<Pending> {
  const own = challenge ? await codes.read(context, challenge) : undefined;
  const wanted = token ?? own?.token;
  const asked = wanted ? await links.read(context, wanted) : undefined;
  // Only the link's holder may learn that the account has changed. Anyone can get a challenge.
  if (!wanted || !asked || (token && !(await mailStands(context, asked)))) throw mailLapsed();
  return { ...asked, token: wanted, isAsker: own?.token === wanted };
}

export const ResendMail = z.strictObject({ challenge: Token });

/** Mails a new code and link for what this challenge asked. It counts as asking again. */
export async function resendMail(context: Context, { challenge }: z.output<typeof ResendMail>): Promise<MailSent> {
  const { token: _token, isAsker: _isAsker, since, ...asked } = await pendingMail(context, { challenge });
  // Anyone may ask afresh to sign in. What an account asked for must not outlive what it rested on.
  if (!asked.usrId) return mailChallenge(context, asked);
  if (!(await mailStands(context, { ...asked, since }))) throw mailLapsed();
  return mailChallenge(context, { ...asked, since });
}

/** A mail rests on the account that asked for it, or else on the one that holds its address. */
async function mailStands(context: Context, { email, usrId, sesId, since = 0 }: Asked): Promise<boolean> {
  if (usrId) return stillStands(context, { usrId, sesId, since });
  const [claim] = await claimsTo(context, email);
  // A suspended one is refused later, by name.
  return claim?.status !== "active" || stillStands(context, { usrId: claim.usrId, credId: claim.id, since });
}

/** Under version 0.4, the right code for a user who is not active is answered as a wrong one. */
async function isBarred(context: Context, { email, usrId }: Asked): Promise<boolean> {
  const [claim] = asksFor04(context) && !usrId ? await claimsTo(context, email) : [];
  return claim !== undefined && (await getUser(context, claim)).status !== "active";
}

/** Returns the token of the mail that was answered, once its link's token or its code is shown. It uses nothing up. */
export async function checkMailAnswer(context: Context, answer: MailAnswer, pending: Pending): Promise<string> {
  if (answer.token) return (await isBarred(context, pending)) ? Promise.reject(mailLapsed()) : answer.token;
  const { code = "", challenge = "" } = answer;
  if (!code) throw fieldError(["code"], "is required");
  const target = {
    kind: "mailed code",
    account: pending.email,
    usrId: await knownOwner(context, pending.email),
  } as const;
  const token = await limitGuesses(context, target, async () => {
    const valid = [
      await codes.read(context, challenge),
      ...((await latestCodes.read(context, mailboxKey(pending))) ?? []),
    ];
    const match = valid.find((mailed) => mailed && tokenMatches(code, hashToken(mailed.code)));
    return (await isBarred(context, pending)) ? undefined : match?.token;
  });
  if (token) return token;
  await recordEvent(context, {
    action: "identity.credential.verify",
    target: { kind: "usr", id: "unknown" },
    outcome: "failure",
    metadata: { method: "mail" },
  });
  throw new FlametrenchError("mail.code_invalid", "That code is not right. Use the one in the latest mail.");
}

/** Uses up the mail that was answered, and the one that was asked for if that is another. Returns the earlier's moment. */
export async function useUpMail(context: Context, pending: Pending, answeredToken: string): Promise<number> {
  const moments = [];
  for (const token of new Set([answeredToken, pending.token])) {
    const asked = await links.take(context, token);
    if (!asked || !(await mailStands(context, asked))) throw mailLapsed();
    moments.push(asked.since ?? 0);
  }
  return Math.min(...moments);
}

export function mailLapsed(): FlametrenchError {
  return new FlametrenchError(
    "mail.link_invalid",
    "This code or link has expired, or was already used. Ask for a new one.",
  );
}

export function verificationOf(usrId: string, email: string): Asked {
  return { purpose: "address", email, usrId, arrival: { method: "mail" } };
}
