import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { type Context, isTrusted } from "../../platform/context/context.ts";
import { inClientsTurn } from "../../platform/crypto/hashing-queue.ts";
import {
  charge,
  consumeLimits,
  day,
  hour,
  perAccountAndClient,
  perClient,
  quarterHour,
  refundLimits,
  requireWithinLimits,
} from "../../platform/rate-limits.ts";
import { knownAccounts } from "./known-browser.ts";

/** How many wrong guesses an account allows, and its owner's known browser again. A code is short, so it allows few. */
const perAccount = {
  password: [{ most: 100, seconds: hour }],
  factor: [
    { most: 10, seconds: quarterHour },
    { most: 50, seconds: day },
  ],
  "mailed code": [{ most: 30, seconds: day }],
};

interface Target {
  kind: keyof typeof perAccount;
  /** Whatever names the account. One that does not exist is counted alike, so the limit does not tell who has one. */
  account: string;
  /** The user that it belongs to, where that is known. */
  usrId: string | undefined;
}

/** Runs one guess at a secret, unless too many have failed. The operator's token and server code are exempt. */
export function limitGuesses<Result>(context: Context, target: Target, guess: () => Promise<Result>): Promise<Result> {
  // In turn, or guesses sent together would all pass the client's limit before the first had failed.
  return isTrusted(context.actor) ? guess() : inClientsTurn(context, () => countGuess(context, target, guess));
}

async function countGuess<Result>(
  context: Context,
  { kind, account, usrId }: Target,
  guess: () => Promise<Result>,
): Promise<Result> {
  const own = (await knownAccounts(context)).find((known) => known.usrId === usrId)?.nonce ?? null;
  const ofAccount = perAccount[kind].map((rule) => ({ ...rule, of: [kind, account, "account", own && "known"] }));
  const ofClient = own
    ? [{ of: [kind, account, own], most: 10, seconds: quarterHour }]
    : [perAccountAndClient(context, kind, account, 10, quarterHour), ...perClient(context, kind, 100, quarterHour)];

  // A client that is over its limit uses up none of the account's.
  await requireWithinLimits(context, ofClient);
  // Charged before the guess and refunded after, so that guesses sent together cannot all pass.
  await consumeLimits(context, ofAccount);
  let isWrong = false;
  try {
    const result = await guess();
    isWrong = !result;
    return result;
  } catch (error) {
    isWrong = error instanceof FlametrenchError && error.status === 401;
    throw error;
  } finally {
    if (isWrong) for (const rateLimit of ofClient) await charge(context, rateLimit);
    else await refundLimits(context, ofAccount);
  }
}
