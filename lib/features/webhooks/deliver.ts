import { and, eq, gt, inArray, lte } from "drizzle-orm";
import { z } from "zod";
import { toEvent } from "../../audit/list-events.ts";
import { orderEvents } from "../../audit/order-events.ts";
import { findRow } from "../../db/database.ts";
import { events } from "../../db/schema.ts";
import { forbidden } from "../../errors/flametrench-error.ts";
import { newUuid } from "../../ids/codec.ts";
import { type Context, secondsFromNow } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import { type Attempt, sendEvent, sendTimeoutMs } from "./send.ts";
import { webhookDeliveries, webhooks } from "./tables.ts";
import { saveWebhook, type WebhookRow } from "./webhooks.ts";

const [minute, hour] = [60, 60 * 60];
// The schedule that Standard Webhooks suggests: about three days in all.
const retrySeconds = [5, 5 * minute, 30 * minute, 2 * hour, 5 * hour, 10 * hour, 14 * hour, 20 * hour, 24 * hour];
// No other node takes a delivery for this long. If its sender dies, it is then due again.
const leaseSeconds = (4 * sendTimeoutMs) / 1000;
const [queuedAtOnce, sentAtOnce, attemptsKept] = [1000, 8, 20];

export const DeliverWebhooks = z.strictObject({
  /** Nothing new is started after this long. */
  seconds: z.int().min(1).max(600).default(20),
});
export const Delivered = z.strictObject({ delivered: z.int(), failed: z.int() });
type Delivered = z.infer<typeof Delivered>;
type DeliveryRow = typeof webhookDeliveries.$inferSelect;

/** Sends whatever is due, and counts the attempts. Any number of nodes may do so at once. */
export async function deliverWebhooks(context: Context, input: z.output<typeof DeliverWebhooks>): Promise<Delivered> {
  if (context.open) throw forbidden("Webhooks cannot be delivered in a transaction.");
  const deadline = performance.now() + input.seconds * 1000;
  const each = await Promise.all(
    (await activeWebhookIds(context)).map((id) => deliverTo(context, id, () => performance.now() < deadline)),
  );
  const total = (key: keyof Delivered): number => each.reduce((sum, counts) => sum + counts[key], 0);
  return { delivered: total("delivered"), failed: total("failed") };
}

export async function activeWebhookIds(context: Context): Promise<string[]> {
  const rows = await context.db.select({ id: webhooks.id }).from(webhooks).where(eq(webhooks.status, "active"));
  if (rows.length > 0) await orderEvents(context);
  return rows.map(({ id }) => id);
}

/** One receiver's share, so that a slow one holds no other back. */
export async function deliverTo(context: Context, webhookId: string, mayGoOn: () => boolean): Promise<Delivered> {
  const counts = { delivered: 0, failed: 0 };
  while (mayGoOn()) {
    const webhook = await findRow(context.db, webhooks, eq(webhooks.id, webhookId));
    if (webhook?.status !== "active") break;
    const claimed = await claimDue(context, webhookId);
    if (claimed.length === 0 && !(await queueNewEvents(context, webhook))) break;
    const sending = claimed.map(async (delivery) => {
      const event = await findRow(context.db, events, eq(events.id, delivery.eventId));
      if (!event) return null;
      const attempt = await sendEvent(context, webhook, toEvent(event));
      const outcome = await settle(context, delivery, attempt);
      counts[outcome] += 1;
      return attempt.status;
    });
    if ((await Promise.all(sending)).includes(410))
      await saveWebhook(context, webhookId, "update", { status: "paused" });
  }
  return counts;
}

/** Moves the webhook's place in the trail and writes the deliveries together. False if there was nothing to pass. */
async function queueNewEvents(context: Context, { id: webhookId, position, actions }: WebhookRow): Promise<boolean> {
  const passed = await context.db
    .select({ id: events.id, action: events.action, position: events.position })
    .from(events)
    .where(gt(events.position, position))
    .orderBy(events.position)
    .limit(queuedAtOnce);
  const reached = passed.at(-1)?.position;
  if (!reached) return false;
  const wanted = passed.filter(
    ({ action }) => actions.length === 0 || actions.some((prefix) => `${action}.`.startsWith(`${prefix}.`)),
  );
  await transaction(context, async (tx) => {
    const moved = await tx.db
      .update(webhooks)
      .set({ position: reached })
      .where(and(eq(webhooks.id, webhookId), eq(webhooks.position, position)))
      .returning({ id: webhooks.id });
    // Where the place had moved already, another node has queued these.
    if (moved.length === 0 || wanted.length === 0) return;
    const due = { webhookId, nextAttemptAt: tx.settings.now() };
    await tx.db.insert(webhookDeliveries).values(wanted.map(({ id }) => ({ ...due, id: newUuid(), eventId: id })));
  });
  return true;
}

function claimDue(context: Context, webhookId: string): Promise<DeliveryRow[]> {
  const { id, nextAttemptAt } = webhookDeliveries;
  // As a subquery PostgreSQL might run it more than once, and claim past the limit.
  const due = context.db.$with("due").as(
    context.db
      .select({ id })
      .from(webhookDeliveries)
      .where(and(eq(webhookDeliveries.webhookId, webhookId), lte(nextAttemptAt, context.settings.now())))
      .orderBy(nextAttemptAt, id)
      .limit(sentAtOnce)
      .for("update", { skipLocked: true }),
  );
  return context.db
    .with(due)
    .update(webhookDeliveries)
    .set({ nextAttemptAt: secondsFromNow(context, leaseSeconds) })
    .where(inArray(id, context.db.select().from(due)))
    .returning();
}

async function settle(context: Context, delivery: DeliveryRow, attempt: Attempt): Promise<keyof Delivered> {
  const isTaken = attempt.status !== null && attempt.status >= 200 && attempt.status < 300;
  const wait = isTaken ? undefined : retrySeconds[delivery.failures];
  await context.db
    .update(webhookDeliveries)
    .set({
      status: isTaken ? "delivered" : wait ? "pending" : "failed",
      failures: delivery.failures + (isTaken ? 0 : 1),
      // Up to a tenth more, so that a receiver that comes back is not met by everything at once.
      nextAttemptAt: wait ? secondsFromNow(context, wait * (1 + Math.random() / 10)) : null,
      attempts: [...delivery.attempts, attempt].slice(-attemptsKept),
    })
    // A replay, or another node after our lease ran out, has the last word.
    .where(
      and(eq(webhookDeliveries.id, delivery.id), eq(webhookDeliveries.nextAttemptAt, delivery.nextAttemptAt as Date)),
    );
  return isTaken ? "delivered" : "failed";
}
