import { sql } from "drizzle-orm";
import { z } from "zod";
import { events } from "../../db/schema.ts";
import { defineFeature } from "../../platform/feature/feature.ts";
import { eventShape, forVerbs } from "../../platform/operations/event-shape.ts";
import { activeWebhookIds, deliverTo } from "./deliver.ts";
import * as operations from "./operations.ts";
import { scheduledDelivery } from "./scheduled-delivery.ts";
import { webhookDeliveries, webhooks } from "./tables.ts";

export const auditWebhooks = defineFeature({
  name: "webhooks",
  area: "audit",
  events: {
    ...forVerbs(
      "identity.webhook",
      ["create", "update", "rotate", "replay", "delete"],
      eventShape("webhook", { origin: z.string(), status: z.string() }),
    ),
  },
  operations: [operations],
  endpoints: [scheduledDelivery],
  meta: () => ({ capabilities: ["webhooks"] }),
  tables: { webhooks, webhookDeliveries },
  sealed: [webhooks.sealedSecret, webhooks.sealedPrevious].map((column) => ({
    column,
    key: webhooks.id,
    purpose: "webhook secret",
  })),
  // A job for each receiver, so that a slow one holds no other back.
  jobs: async (context, mayGoOn) =>
    Object.fromEntries((await activeWebhookIds(context)).map((id) => [id, () => deliverTo(context, id, mayGoOn)])),
  // Those that wait to be sent, and those that a paused webhook has yet to queue.
  retainsEvents: sql`exists (select from ${webhookDeliveries} where event_id = ${events}.id and status = 'pending')
    or exists (select from ${webhooks} as webhook where webhook.position < ${events}.position and (actions = '[]' or exists (
      select from jsonb_array_elements_text(actions) as prefix where starts_with(${events}.action || '.', prefix || '.'))))`,
});
