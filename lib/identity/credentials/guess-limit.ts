import { and, gt, inArray, sql } from "drizzle-orm";
import { onlyRow } from "../../db/database.ts";
import { attempts } from "../../db/schema.ts";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { type Context, isTrusted, secondsFromNow } from "../../platform/context/context.ts";
import { clientOf, inClientsTurn } from "../../platform/crypto/hashing-queue.ts";
import { keyedHash } from "../../platform/crypto/secret.ts";
import { knownAccounts } from "./known-browser.ts";

export interface Allowance {
  /** What is counted, and for whom. */
  of: (string | null)[];
  most: number;
  seconds: number;
}

export const quarterHour = 15 * 60;
export const hour = 60 * 60;
export const day = 24 * hour;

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

/** Nothing where the address is unknown, or all callers would share one allowance. */
export function perClient(context: Context, what: string, most: number, seconds: number): Allowance[] {
  const client = clientOf(context);
  return client ? [{ of: [what, "client", client], most, seconds }] : [];
}

/** Callers whose address is unknown count as one client. */
export function perAccountAndClient(
  context: Context,
  what: string,
  account: string,
  most: number,
  seconds: number,
): Allowance {
  return { of: [what, account, clientOf(context)], most, seconds };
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
  await requireUnspent(context, ofClient);
  // Charged before the guess and refunded after, so that guesses sent together cannot all pass.
  await spend(context, ofAccount);
  let isWrong = false;
  try {
    const result = await guess();
    isWrong = !result;
    return result;
  } catch (error) {
    isWrong = error instanceof FlametrenchError && error.status === 401;
    throw error;
  } finally {
    if (isWrong) for (const allowance of ofClient) await charge(context, allowance);
    else await refund(context, ofAccount);
  }
}

/** Counts one use against each allowance in turn, and refuses at the first that is used up. */
export async function spend(context: Context, allowances: Allowance[]): Promise<void> {
  if (isTrusted(context.actor)) return;
  for (const allowance of allowances) {
    const { count, expiresAt } = await charge(context, allowance);
    if (count > allowance.most) throw tooMany(context, expiresAt);
  }
}

const bucketOf = (context: Context, { of, seconds }: Allowance): string =>
  keyedHash(context, "attempts", [...of, String(seconds)]);

async function requireUnspent(context: Context, allowances: Allowance[]): Promise<void> {
  const mostOf = new Map(allowances.map((allowance) => [bucketOf(context, allowance), allowance.most]));
  const rows = await context.db
    .select()
    .from(attempts)
    .where(and(inArray(attempts.bucket, [...mostOf.keys()]), gt(attempts.expiresAt, context.settings.now())));
  const spent = rows.find(({ bucket, count }) => count >= (mostOf.get(bucket) ?? 0));
  if (spent) throw tooMany(context, spent.expiresAt);
}

/** Takes back what `spend` counted. */
export async function refund(context: Context, allowances: Allowance[]): Promise<void> {
  if (isTrusted(context.actor)) return;
  const buckets = allowances.map((allowance) => bucketOf(context, allowance));
  await context.db
    .update(attempts)
    .set({ count: sql`${attempts.count} - 1` })
    .where(inArray(attempts.bucket, buckets));
}

async function charge(context: Context, allowance: Allowance): Promise<typeof attempts.$inferSelect> {
  const isCurrent = gt(attempts.expiresAt, context.settings.now());
  const rows = await context.db
    .insert(attempts)
    .values({ bucket: bucketOf(context, allowance), count: 1, expiresAt: secondsFromNow(context, allowance.seconds) })
    .onConflictDoUpdate({
      target: attempts.bucket,
      set: {
        count: sql`case when ${isCurrent} then ${attempts.count} + 1 else 1 end`,
        expiresAt: sql`case when ${isCurrent} then ${attempts.expiresAt} else excluded.expires_at end`,
      },
    })
    .returning();
  return onlyRow(rows);
}

function tooMany(context: Context, until: Date): FlametrenchError {
  const seconds = Math.max(1, Math.ceil((until.getTime() - context.settings.now().getTime()) / 1000));
  const [hours, minutes] = [Math.ceil(seconds / hour), Math.ceil(seconds / 60)];
  const wait = hours > 2 ? `${hours} hours` : `${minutes} min`;
  return new FlametrenchError("rate_limited", `Too many attempts. Try again in ${wait}.`, {
    details: { retry_after_seconds: seconds },
  });
}
