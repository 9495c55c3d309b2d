import { and, eq, gt, or, sql } from "drizzle-orm";
import { z } from "zod";
import { newestPosition } from "../../audit/list-events.ts";
import { countSome } from "../../db/browse.ts";
import { onlyRow } from "../../db/database.ts";
import { pageWithin, readPage } from "../../db/pages.ts";
import { events } from "../../db/schema.ts";
import { contains } from "../../db/tables/text-search.ts";
import { found, notFound } from "../../errors/flametrench-error.ts";
import { newUuid } from "../../ids/codec.ts";
import { browseFields, type CountedPage, countedPageSchema, toTotal } from "../../input/browse.ts";
import { id, Name, SafeUrl, text, Uuid } from "../../input/fields.ts";
import { Limit, mapPage, pageSchema, toPage } from "../../input/page.ts";
import { secondsFromNow } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import { operatorOnly } from "../../platform/operations/access.ts";
import { operation } from "../../platform/operations/operation.ts";
import { day } from "../../platform/rate-limits.ts";
import * as delivering from "./deliver.ts";
import { deliverEverything } from "./scheduled-delivery.ts";
import { webhookDeliveries, webhooks } from "./tables.ts";
import {
  newSecret,
  readWebhook,
  recordWebhookEvent,
  saveWebhook,
  toWebhook,
  Webhook,
  WebhookStatus,
} from "./webhooks.ts";

const WebhookWithSecret = z.strictObject({ webhook: Webhook, secret: z.string() });

const ActionPrefix = text(1, 128).regex(/^[a-z0-9_-]+(\.[a-z0-9_-]+)*$/, "must be an action or its first words");
const fields = {
  url: SafeUrl,
  description: Name.nullish(),
  /** Actions, or their first words. None means all. */
  actions: z.array(ActionPrefix).max(100).optional(),
};
const WebhookRef = z.strictObject({ webhookId: Uuid });

const DeliveryStatus = z.enum(["pending", "delivered", "failed"]);
const Delivery = z.strictObject({
  id: z.uuid(),
  eventId: id("aud"),
  action: z.string(),
  status: DeliveryStatus,
  nextAttemptAt: z.date().nullable(),
  /** Oldest first. `status` is the receiver's, and `problem` says why there was none. */
  attempts: z.array(z.strictObject({ at: z.date(), status: z.int().nullable(), problem: z.string().nullable() })),
});

/** It hears what happens from now on. Its secret is shown this once. */
export const createWebhook = operation("POST /webhooks", {
  summary: "Add a receiver of audit events; its secret is shown once",
  action: "identity.webhook.create",
  access: operatorOnly,
  input: z.strictObject(fields),
  output: WebhookWithSecret,
  status: 201,
  atomic: false,
  async run(context, { actions = [], ...input }) {
    const { secret, sealedSecret } = await newSecret(context);
    const [position, now] = [await newestPosition(context), context.settings.now()];
    return transaction(context, async (tx) => {
      const values = { ...input, id: newUuid(), actions, sealedSecret, position, createdAt: now, updatedAt: now };
      const webhook = toWebhook(onlyRow(await tx.db.insert(webhooks).values(values).returning()));
      await recordWebhookEvent(tx, "create", webhook);
      return { webhook, secret };
    });
  },
});

export const listWebhooks = operation("GET /webhooks", {
  summary: "List the receivers",
  action: "identity.webhook.list",
  access: operatorOnly,
  input: z.strictObject({ cursor: Uuid.nullish(), limit: Limit }),
  output: pageSchema(Webhook),
  run: async ({ db }, input) => mapPage(await readPage(db, webhooks, {}, input), toWebhook),
});

export const getWebhook = operation("GET /webhooks/{webhook_id}", {
  summary: "Get a receiver",
  action: "identity.webhook.read",
  access: operatorOnly,
  input: WebhookRef,
  output: Webhook,
  run: (context, { webhookId }) => readWebhook(context, webhookId),
});

/** A paused webhook keeps its place in the trail, and catches up when it is active again. */
export const updateWebhook = operation("PUT /webhooks/{webhook_id}", {
  summary: "Change, pause or resume a receiver",
  action: "identity.webhook.update",
  access: operatorOnly,
  input: WebhookRef.extend({ ...fields, url: fields.url.optional(), status: WebhookStatus.optional() }),
  output: Webhook,
  run: (context, { webhookId, ...changes }) => saveWebhook(context, webhookId, "update", changes),
});

/** Its delivery log goes with it. */
export const deleteWebhook = operation("DELETE /webhooks/{webhook_id}", {
  summary: "Delete a receiver and its delivery log",
  action: "identity.webhook.delete",
  access: operatorOnly,
  input: WebhookRef,
  output: z.void(),
  run: (context, { webhookId }) =>
    transaction(context, async (tx) => {
      const [row] = await tx.db.delete(webhooks).where(eq(webhooks.id, webhookId)).returning();
      await recordWebhookEvent(tx, "delete", toWebhook(found(row, "webhook")));
    }),
});

export const rotateWebhookSecret = operation("POST /webhooks/{webhook_id}/rotate", {
  summary: "Make a new secret; the old one signs too for overlap_seconds",
  action: "identity.webhook.rotate",
  access: operatorOnly,
  input: WebhookRef.extend({
    /** How long the old secret signs too. */
    overlapSeconds: z.int().min(0).max(day).default(day),
  }),
  output: WebhookWithSecret,
  async run(context, { webhookId, overlapSeconds }) {
    const { secret, sealedSecret } = await newSecret(context);
    const previous = { sealedPrevious: webhooks.sealedSecret, previousUntil: secondsFromNow(context, overlapSeconds) };
    return { webhook: await saveWebhook(context, webhookId, "rotate", { sealedSecret, ...previous }), secret };
  },
});

export const listWebhookDeliveries = operation("GET /webhooks/{webhook_id}/deliveries", {
  summary: "Read a receiver's delivery log, by default newest first",
  action: "identity.webhook.read",
  access: operatorOnly,
  input: WebhookRef.extend({
    status: DeliveryStatus.optional(),
    query: text(0, 128).optional().describe("Part of an action."),
    order: z.enum(["newest", "oldest"]).optional().describe("Default: newest."),
    include: browseFields.include,
    cursor: Uuid.nullish(),
    limit: Limit,
  }),
  output: countedPageSchema(Delivery),
  async run(context, input): Promise<CountedPage<z.infer<typeof Delivery>>> {
    await readWebhook(context, input.webhookId);
    const { id, eventId, status, nextAttemptAt, attempts } = webhookDeliveries;
    const log = context.db
      .select({ id, eventId, action: events.action, status, nextAttemptAt, attempts })
      .from(webhookDeliveries)
      .innerJoin(events, eq(events.id, eventId));
    const isOfAction = sql`exists (select from ${events} where ${events.id} = ${eventId} and ${contains(events.action, input.query ?? "")})`;
    const where = and(input.status && eq(status, input.status), input.query ? isOfAction : undefined);
    const rows = await pageWithin(
      log.$dynamic(),
      id,
      { owner: [webhookDeliveries.webhookId, input.webhookId], where, order: input.order ?? "newest" },
      input,
    );
    const deliveries = rows.map((row) => ({
      ...row,
      attempts: row.attempts.map((attempt) => ({ ...attempt, at: new Date(attempt.at) })),
    }));
    const { data, page } = toPage(deliveries, input.limit, (delivery) => delivery.id);
    if (!input.include) return { data, page };
    const all = sql`select from ${webhookDeliveries} where ${and(eq(webhookDeliveries.webhookId, input.webhookId), where)}`;
    return { data, page: { ...page, total: toTotal(await countSome(context.db, all)) } };
  },
});

/** Sends one delivery again, or without `deliveryId` all that failed, each with a full set of retries. */
export const replayWebhook = operation("POST /webhooks/{webhook_id}/replay", {
  summary: "Send one delivery again, or all that failed",
  action: "identity.webhook.replay",
  access: operatorOnly,
  input: WebhookRef.extend({
    deliveryId: Uuid.optional(),
    includeRetrying: z.boolean().optional().describe("Also sends now those that failed and wait for their next try."),
  }),
  output: z.strictObject({ replayed: z.int() }),
  run: (context, { webhookId, deliveryId, includeRetrying }) =>
    transaction(context, async (tx) => {
      const webhook = await readWebhook(tx, webhookId);
      const { id, status, failures } = webhookDeliveries;
      const isRetrying = includeRetrying ? and(eq(status, "pending"), gt(failures, 0)) : undefined;
      const chosen = deliveryId ? eq(id, deliveryId) : or(eq(status, "failed"), isRetrying);
      const replayed = await tx.db
        .update(webhookDeliveries)
        .set({ status: "pending", failures: 0, nextAttemptAt: tx.settings.now() })
        .where(and(eq(webhookDeliveries.webhookId, webhookId), chosen))
        .returning({ id: webhookDeliveries.id });
      if (deliveryId && replayed.length === 0) throw notFound("delivery");
      await recordWebhookEvent(tx, "replay", webhook);
      return { replayed: replayed.length };
    }),
});

export const deliverWebhooks = operation("POST /webhooks/deliver", {
  summary: "Send whatever is due, for a scheduler to call",
  action: "identity.webhook.deliver",
  access: operatorOnly,
  idempotency: "needless",
  input: delivering.DeliverWebhooks,
  output: delivering.Delivered,
  atomic: false,
  run: deliverEverything,
});
