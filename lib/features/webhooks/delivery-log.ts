import { and, eq } from "drizzle-orm";
import { z } from "zod";
import { pageWithin } from "../../db/page-within.ts";
import { events } from "../../db/schema.ts";
import { notFound } from "../../errors/flametrench-error.ts";
import { id, Uuid } from "../../input/fields.ts";
import { Limit, type Page, toPage } from "../../input/page.ts";
import type { Context } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import { webhookDeliveries } from "./tables.ts";
import { getWebhook, recordWebhookEvent, WebhookRef } from "./webhooks.ts";

const DeliveryStatus = z.enum(["pending", "delivered", "failed"]);
export const Delivery = z.strictObject({
  id: z.uuid(),
  eventId: id("aud"),
  action: z.string(),
  status: DeliveryStatus,
  nextAttemptAt: z.date().nullable(),
  /** Oldest first. `status` is the receiver's, and `problem` says why there was none. */
  attempts: z.array(z.strictObject({ at: z.date(), status: z.int().nullable(), problem: z.string().nullable() })),
});

export const ListDeliveries = WebhookRef.extend({
  status: DeliveryStatus.optional(),
  cursor: Uuid.nullish(),
  limit: Limit,
});
export const ReplayDeliveries = WebhookRef.extend({ deliveryId: Uuid.optional() });

/** Newest first. */
export async function listWebhookDeliveries(
  context: Context,
  input: z.output<typeof ListDeliveries>,
): Promise<Page<z.infer<typeof Delivery>>> {
  await getWebhook(context, input);
  const { id, eventId, status, nextAttemptAt, attempts } = webhookDeliveries;
  const log = context.db
    .select({ id, eventId, action: events.action, status, nextAttemptAt, attempts })
    .from(webhookDeliveries)
    .innerJoin(events, eq(events.id, eventId));
  const where = input.status && eq(status, input.status);
  const scope = { key: webhookDeliveries.webhookId, value: input.webhookId, id, where, order: "newest" } as const;
  const rows = await pageWithin(log.$dynamic(), scope, input);
  const deliveries = rows.map((row) => ({
    ...row,
    attempts: row.attempts.map((attempt) => ({ ...attempt, at: new Date(attempt.at) })),
  }));
  return toPage(deliveries, input.limit, (delivery) => delivery.id);
}

/** Sends one delivery again, or without `deliveryId` all that failed, each with a full set of retries. */
export function replayWebhook(
  context: Context,
  { webhookId, deliveryId }: z.output<typeof ReplayDeliveries>,
): Promise<{ replayed: number }> {
  return transaction(context, async (tx) => {
    const webhook = await getWebhook(tx, { webhookId });
    const chosen = deliveryId ? eq(webhookDeliveries.id, deliveryId) : eq(webhookDeliveries.status, "failed");
    const replayed = await tx.db
      .update(webhookDeliveries)
      .set({ status: "pending", failures: 0, nextAttemptAt: tx.settings.now() })
      .where(and(eq(webhookDeliveries.webhookId, webhookId), chosen))
      .returning({ id: webhookDeliveries.id });
    if (deliveryId && replayed.length === 0) throw notFound("delivery");
    await recordWebhookEvent(tx, "replay", webhook);
    return { replayed: replayed.length };
  });
}
