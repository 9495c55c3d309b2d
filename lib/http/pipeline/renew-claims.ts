import { and, inArray } from "drizzle-orm";
import { runTransaction } from "../../db/own-database.ts";
import { idempotencyKeys as keys } from "../../db/schema.ts";
import { type Context, secondsFromNow } from "../../platform/context/context.ts";

export const claimSeconds = 3;
const renewEveryMs = 1000;

interface Renewal {
  /** Each holder's key. */
  claims: Map<string, string>;
  timer: NodeJS.Timeout;
}
const renewals = new WeakMap<Context["settings"], Renewal>();

/** Keeps a claim on an idempotency key from lapsing, until the returned function is called. */
export function keepRenewing(context: Context, keyHash: string, holder: string): () => void {
  const renewal = renewals.get(context.settings) ?? startRenewing(context);
  renewals.set(context.settings, renewal);
  renewal.claims.set(holder, keyHash);
  return () => {
    renewal.claims.delete(holder);
    if (renewal.claims.size > 0) return;
    clearInterval(renewal.timer);
    renewals.delete(context.settings);
  };
}

function startRenewing(context: Context): Renewal {
  const claims = new Map<string, string>();
  let isRenewing = false;
  async function renewUnlessBusy(): Promise<void> {
    if (isRenewing) return;
    isRenewing = true;
    // A failure here only lets the claims lapse.
    await renew(context, claims).catch(() => {});
    isRenewing = false;
  }
  return { claims, timer: setInterval(renewUnlessBusy, renewEveryMs).unref() };
}

/** One statement for all, ahead of the other writes: a busy node must neither pass for a dead one, nor add to its queue. */
function renew(context: Context, claims: Map<string, string>): Promise<void> {
  return runTransaction(context.db, "urgent", async (db) => {
    const isOurs = and(inArray(keys.keyHash, [...claims.values()]), inArray(keys.holder, [...claims.keys()]));
    const ours = db.select({ keyHash: keys.keyHash }).from(keys).where(isOurs).for("update", { skipLocked: true });
    await db
      .update(keys)
      .set({ heldUntil: secondsFromNow(context, claimSeconds) })
      .where(inArray(keys.keyHash, ours));
  });
}
