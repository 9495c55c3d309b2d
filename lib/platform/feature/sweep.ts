import { inArray, lt, lte, type SQL, sql } from "drizzle-orm";
import type { PgColumn } from "drizzle-orm/pg-core";
import { utcDayAgo } from "../../audit/activity.ts";
import { orderEvents } from "../../audit/order-events.ts";
import { deleteOldEvents } from "../../audit/retention.ts";
import {
  activeUsers,
  attempts,
  challenges,
  idempotencyKeys,
  oauthGrants,
  oauthKeys,
  sessions,
} from "../../db/schema.ts";
import { repairRevokedOrgs } from "../../tenancy/orgs/repair-revoked-orgs.ts";
import { inBackground } from "../context/background.ts";
import { type Context, secondsFromNow } from "../context/context.ts";
import { logFailure } from "../telemetry/log.ts";

const rowsAtOnce = 5000;
const lastSweeps = new WeakMap<Context["settings"], number>();

const day = 24 * 60 * 60;

/**
 * Frees space, and keeps the retention period. Expiry itself is judged when a row is read, so a step that fails is only
 * logged. True if more is waiting.
 */
export async function sweep(context: Context): Promise<boolean> {
  const { db } = context;
  const isPast = (column: PgColumn, seconds = 0): SQL => lte(column, secondsFromNow(context, -seconds));
  const expiring = [
    [challenges.tokenHash, isPast(challenges.expiresAt)],
    [attempts.bucket, isPast(attempts.expiresAt)],
    [idempotencyKeys.keyHash, isPast(idempotencyKeys.expiresAt)],
    [oauthKeys.id, isPast(oauthKeys.expiresAt)],
    // Longer than its code is remembered, or the code could make the grant again.
    [oauthGrants.id, isPast(oauthGrants.endedAt, day)],
    // For a month its user, and an operator, can still see that it was.
    [sessions.id, isPast(sessions.expiresAt, 30 * day)],
  ] as const;
  const deleteExpired = async ([key, isOver]: (typeof expiring)[number]): Promise<number> => {
    const over = db.select({ key }).from(key.table).where(isOver).limit(rowsAtOnce).for("update", { skipLocked: true });
    return (await db.delete(key.table).where(inArray(key, over)).returning({ one: sql`1` })).length;
  };
  const steps: (() => Promise<unknown>)[] = [
    ...expiring.map((kind) => () => deleteExpired(kind)),
    () => orderEvents(context),
    () => db.delete(activeUsers).where(lt(activeUsers.day, utcDayAgo(context, 2))),
    () => deleteOldEvents(context, rowsAtOnce).then(() => {}),
    () => repairRevokedOrgs(context),
  ];
  const failures: unknown[] = [];
  let isBehind = false;
  for (const step of steps) {
    const swept = await step().catch((error: unknown) => void failures.push(error));
    isBehind ||= swept === rowsAtOnce;
  }
  if (failures.length > 0) logFailure(context.settings, "Sweeping failed, and will be tried again", failures[0]);
  return isBehind;
}

/** Starts beside a request, since a serverless host runs no timers. The request does not wait for it. */
export function sweepIfDue({ db, settings, secret, open }: Context): void {
  const last = lastSweeps.get(settings);
  if (open || (last !== undefined && performance.now() - last < settings.sweepMs)) return;
  lastSweeps.set(settings, performance.now());
  if (last === undefined) return;
  inBackground(settings, "Sweeping failed", async () => {
    const actor = { kind: "system", usrId: null, systemId: "server" } as const;
    if (await sweep({ db, settings, secret, actor })) lastSweeps.set(settings, -settings.sweepMs);
  });
}
