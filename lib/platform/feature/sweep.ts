import { inArray, lte, sql } from "drizzle-orm";
import { inBackground } from "../context/background.ts";
import { type Context, secondsFromNow } from "../context/context.ts";
import { logFailure } from "../telemetry/log.ts";
import { featuresOf } from "./feature.ts";

export const rowsAtOnce = 5000;
const lastSweeps = new WeakMap<Context["settings"], number>();

/**
 * Frees space, and keeps the retention period. Expiry itself is judged when a row is read, so a step that fails is only
 * logged. True if more is waiting.
 */
export async function sweep(context: Context): Promise<boolean> {
  const { db, settings } = context;
  const failures: unknown[] = [];
  const note = (error: unknown): undefined => void failures.push(error);
  let isBehind = false;
  for (const { expiring = [], sweeps = [] } of featuresOf(settings)) {
    for (const { key, at, keptSeconds = 0, clock } of expiring) {
      const isOver =
        clock === "database"
          ? lte(at, sql`statement_timestamp() - make_interval(secs => ${keptSeconds}::int)`)
          : lte(at, secondsFromNow(context, -keptSeconds));
      const over = db
        .select({ key })
        .from(key.table)
        .where(isOver)
        .limit(rowsAtOnce)
        .for("update", { skipLocked: true });
      const deleted = await db.delete(key.table).where(inArray(key, over)).returning({ one: sql`1` }).catch(note);
      isBehind ||= deleted?.length === rowsAtOnce;
    }
    for (const step of sweeps) await step(context).catch(note);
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
