// The app's `beforeCommit` and `afterCommit` hooks. They hang on the audit events, so no door can miss them.
import { eq, inArray, sql } from "drizzle-orm";
import { isDeadlock, isLockTimeout, toFlametrenchError } from "../db/failures.ts";
import { forHost } from "../db/own-database.ts";
import { events, orgs } from "../db/schema.ts";
import { after, limits, settlesBefore } from "../db/waiting.ts";
import { FlametrenchError } from "../errors/flametrench-error.ts";
import { inBackground } from "../platform/context/background.ts";
import type { Context } from "../platform/context/context.ts";
import { hookIsLate, waitOutside } from "../platform/context/outside.ts";
import { afterCommit } from "../platform/context/transaction.ts";
import { logFailure } from "../platform/telemetry/log.ts";
import { english } from "../platform/wording/strings.ts";
import { type AuditEvent, toEvent } from "./list-events.ts";

type Row = typeof events.$inferInsert;

// Less than the wait for a lock, so that a hook which hangs lets go of its org before anyone else gives up.
const mostIdleMs = limits.lockMs - 1000;

/** For events that were just written in this transaction. */
export function queueHooks(tx: Context, rows: Row[]): void {
  const { beforeCommit = {}, afterCommit: later = {} } = tx.settings.hooks;
  const { lastSteps } = tx.open ?? {};
  const hookedBy = (hooks: Record<string, unknown>): AuditEvent[] =>
    rows
      .filter(({ action, outcome }) => outcome === "success" && hooks[action])
      // As it will be read back.
      .map((row) =>
        toEvent({ ...row, metadata: JSON.parse(JSON.stringify(row.metadata)) } as typeof events.$inferSelect),
      );
  const [early, late] = [hookedBy(beforeCommit), hookedBy(later)];
  if (early.length > 0) lastSteps?.push((last) => runBeforeCommit(last, early));
  if (late.length > 0 && lastSteps)
    afterCommit(tx, (context) => runAfterCommit(context, late, tx.beside !== undefined));
}

async function runBeforeCommit(tx: Context, changes: AuditEvent[]): Promise<void> {
  // An update, and no mere lock, so that a host's repeatable-read transaction fails rather than counts on an old snapshot.
  for (const orgId of [...new Set(changes.flatMap(({ scope }) => scope?.id ?? []))].sort())
    await tx.db
      .update(orgs)
      .set({ status: sql`${orgs.status}` })
      .where(eq(orgs.id, orgId));
  for (const event of changes) {
    const { refuse } = Object(await callInTransaction(tx, event));
    if (refuse === undefined || refuse === null || refuse === false) continue;
    const words = typeof refuse === "string" && refuse ? refuse : english("This app does not allow that.");
    throw new FlametrenchError("forbidden.hook", words, { details: { action: event.action } });
  }
}

async function callInTransaction({ db, settings }: Context, event: AuditEvent): Promise<unknown> {
  const name = `beforeCommit hook for ${event.action}`;
  const ending = new AbortController();
  const { db: tx, isBusy, lastFailure } = forHost(db, settings.casing, ending.signal);
  // Awaited here, since a query that the hook returns is sent only then.
  async function call(): Promise<unknown> {
    const result = await settings.hooks.beforeCommit?.[event.action]?.({ event, tx });
    // After a failed statement that the hook caught, `pg` would roll back and call that a commit.
    const failure = lastFailure();
    if (failure) await tx.execute(sql`select`).catch(() => Promise.reject(failure));
    return result;
  }
  const answer = call();
  const [isIdle, isLate] = [after(mostIdleMs), after(settings.hookTimeoutMs)];
  const isInTime = await settlesBefore(answer, () => isLate() || (!isBusy() && isIdle()));
  ending.abort(hookIsLate(name));
  if (!isInTime) throw hookIsLate(name);
  return answer.catch((thrown: unknown) => {
    const error = toFlametrenchError(thrown);
    // As the driver gave it, so that the transaction is tried again.
    if (isLockTimeout(error.cause) || isDeadlock(error.cause)) throw error.cause;
    if (error.code === "forbidden.hook" || error.status === 503) throw error;
    const { message } = error.cause instanceof Error ? error.cause : error;
    throw new FlametrenchError("internal_error", `The app's ${name} failed: ${message}`, { cause: error.cause });
  });
}

async function runAfterCommit(context: Context, changes: AuditEvent[], wasInHostTransaction: boolean): Promise<void> {
  const { settings } = context;
  const committed = wasInHostTransaction ? await stillRecorded(context, changes) : changes;
  async function callEach(): Promise<void> {
    for (const event of committed) {
      const name = `afterCommit hook for ${event.action}`;
      await waitOutside(context, { limitMs: settings.hookTimeoutMs, late: () => hookIsLate(name) }, () =>
        settings.hooks.afterCommit?.[event.action]?.({ event }),
      ).catch((error) => logFailure(settings, `The app's ${name} failed`, error));
    }
  }
  // The answer waits as long as one hook may take, however many there are.
  const calls = callEach();
  inBackground(settings, "Calling afterCommit hooks failed", () => calls);
  await settlesBefore(calls, after(settings.hookTimeoutMs));
}

/** The host may have rolled back to a savepoint, and then committed. */
async function stillRecorded({ db }: Context, changes: AuditEvent[]): Promise<AuditEvent[]> {
  const ids = changes.map(({ id }) => id);
  const rows = await db.select({ id: events.id }).from(events).where(inArray(events.id, ids));
  const recorded = new Set(rows.map(({ id }) => id));
  return changes.filter(({ id }) => recorded.has(id));
}
