import { z } from "zod";
import { pageSchema } from "../../input/page.ts";
import { operatorOnly } from "../../platform/operations/access.ts";
import { operation } from "../../platform/operations/operation.ts";
import * as delivering from "./deliver.ts";
import * as log from "./delivery-log.ts";
import { deliverEverything } from "./scheduled-delivery.ts";
import * as webhooks from "./webhooks.ts";

export const createWebhook = operation("POST /webhooks", {
  summary: "Add a receiver of audit events; its secret is shown once",
  action: "identity.webhook.create",
  access: operatorOnly,
  input: webhooks.CreateWebhook,
  output: webhooks.WebhookWithSecret,
  status: 201,
  atomic: false,
  run: webhooks.createWebhook,
});

export const listWebhooks = operation("GET /webhooks", {
  summary: "List the receivers",
  action: "identity.webhook.list",
  access: operatorOnly,
  input: webhooks.ListWebhooks,
  output: pageSchema(webhooks.Webhook),
  run: webhooks.listWebhooks,
});

export const getWebhook = operation("GET /webhooks/{webhook_id}", {
  summary: "Get a receiver",
  action: "identity.webhook.read",
  access: operatorOnly,
  input: webhooks.WebhookRef,
  output: webhooks.Webhook,
  run: webhooks.getWebhook,
});

export const updateWebhook = operation("PUT /webhooks/{webhook_id}", {
  summary: "Change, pause or resume a receiver",
  action: "identity.webhook.update",
  access: operatorOnly,
  input: webhooks.UpdateWebhook,
  output: webhooks.Webhook,
  run: webhooks.updateWebhook,
});

export const deleteWebhook = operation("DELETE /webhooks/{webhook_id}", {
  summary: "Delete a receiver and its delivery log",
  action: "identity.webhook.delete",
  access: operatorOnly,
  input: webhooks.WebhookRef,
  output: z.void(),
  status: 204,
  run: webhooks.deleteWebhook,
});

export const rotateWebhookSecret = operation("POST /webhooks/{webhook_id}/rotate", {
  summary: "Make a new secret; the old one signs too for overlap_seconds",
  action: "identity.webhook.rotate",
  access: operatorOnly,
  input: webhooks.RotateWebhookSecret,
  output: webhooks.WebhookWithSecret,
  run: webhooks.rotateWebhookSecret,
});

export const listWebhookDeliveries = operation("GET /webhooks/{webhook_id}/deliveries", {
  summary: "Read a receiver's delivery log, newest first",
  action: "identity.webhook.read",
  access: operatorOnly,
  input: log.ListDeliveries,
  output: pageSchema(log.Delivery),
  run: log.listWebhookDeliveries,
});

export const replayWebhook = operation("POST /webhooks/{webhook_id}/replay", {
  summary: "Send one delivery again, or all that failed",
  action: "identity.webhook.replay",
  access: operatorOnly,
  input: log.ReplayDeliveries,
  output: z.strictObject({ replayed: z.int() }),
  run: log.replayWebhook,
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
