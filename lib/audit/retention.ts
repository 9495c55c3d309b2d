import { and, inArray, isNotNull, lt, sql } from "drizzle-orm";
import { events } from "../db/schema.ts";
import { type Context, secondsFromNow } from "../platform/context/context.ts";
import { featuresOf } from "../platform/feature/feature.ts";

/** Deletes up to `limit` events that are past the retention period, and counts them. One that a feature needs stays. */
export async function deleteOldEvents(context: Context, limit: number): Promise<number> {
  const { db, settings } = context;
  if (settings.auditRetentionDays === undefined) return 0;
  const cutoff = secondsFromNow(context, -settings.auditRetentionDays * 24 * 60 * 60);
  const retained = featuresOf(settings).flatMap(({ retainsEvents }) => retainsEvents ?? []);
  const old = db
    .select({ id: events.id })
    .from(events)
    .where(
      and(
        isNotNull(events.position),
        lt(events.occurredAt, cutoff),
        lt(events.recordedAt, cutoff),
        ...retained.map((condition) => sql`not (${condition})`),
      ),
    )
    .orderBy(events.occurredAt)
    .limit(limit)
    .for("update", { skipLocked: true });
  return (await db.delete(events).where(inArray(events.id, old)).returning({ id: events.id })).length;
}
