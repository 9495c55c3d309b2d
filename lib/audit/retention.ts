import { and, eq, inArray, isNotNull, lt, notExists, sql } from "drizzle-orm";
import { events, webhookDeliveries, webhooks } from "../db/schema.ts";
import { type Context, secondsFromNow } from "../platform/context/context.ts";

/** Deletes up to `limit` events that are past the retention period, and counts them. One that a webhook awaits stays. */
export async function deleteOldEvents(context: Context, limit: number): Promise<number> {
  const { db, settings } = context;
  if (settings.auditRetentionDays === undefined) return 0;
  const cutoff = secondsFromNow(context, -settings.auditRetentionDays * 24 * 60 * 60);
  const awaited = db
    .select({ id: webhookDeliveries.id })
    .from(webhookDeliveries)
    .where(and(eq(webhookDeliveries.eventId, events.id), eq(webhookDeliveries.status, "pending")));
  // A paused webhook queues nothing until it is resumed.
  const isUnqueued = sql`exists (select from ${webhooks} as webhook where webhook.position < ${events}.position and (
    actions = '[]' or exists (
      select from jsonb_array_elements_text(actions) as prefix where starts_with(${events}.action || '.', prefix || '.'))))`;
  const old = db
    .select({ id: events.id })
    .from(events)
    .where(
      and(
        isNotNull(events.position),
        lt(events.occurredAt, cutoff),
        lt(events.recordedAt, cutoff),
        sql`not ${isUnqueued}`,
        notExists(awaited),
      ),
    )
    .orderBy(events.occurredAt)
    .limit(limit)
    .for("update", { skipLocked: true });
  return (await db.delete(events).where(inArray(events.id, old)).returning({ id: events.id })).length;
}
