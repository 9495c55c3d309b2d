import { z } from "zod";
import { deliverEverything } from "../../http/deliver-everything.ts";
import { pageSchema } from "../../input/page.ts";
import { operatorOnly } from "../../platform/operations/access.ts";
import { operation } from "../../platform/operations/operation.ts";
import * as delivering from "./deliver.ts";
import * as log from "./delivery-log.ts";
import * as webhooks from "./webhooks.ts";

export const createWebhook = operation({
  route: "POST /webhooks",
  summary: "Add a receiver of audit events; its secret is shown once",
  action: "identity.webhook.create",
  access: operatorOnly,
  input: webhooks.CreateWebhook,
  output: webhooks.WebhookWithSecret,
  status: 201,
  atomic: false,
  run: ({ context, input }) => webhooks.createWebhook(context, input),
});

export const listWebhooks = operation({
  route: "GET /webhooks",
  summary: "List the receivers",
  action: "identity.webhook.list",
  access: operatorOnly,
  input: webhooks.ListWebhooks,
  output: pageSchema(webhooks.Webhook),
  run: ({ context, input }) => webhooks.listWebhooks(context, input),
});

export const getWebhook = operation({
  route: "GET /webhooks/{webhook_id}",
  summary: "Get a receiver",
  action: "identity.webhook.read",
  access: operatorOnly,
  input: webhooks.WebhookRef,
  output: webhooks.Webhook,
  run: ({ context, input }) => webhooks.getWebhook(context, input),
});

export const updateWebhook = operation({
  route: "PUT /webhooks/{webhook_id}",
  summary: "Change, pause or resume a receiver",
  action: "identity.webhook.update",
  access: operatorOnly,
  input: webhooks.UpdateWebhook,
  output: webhooks.Webhook,
  run: ({ context, input }) => webhooks.updateWebhook(context, input),
});

export const deleteWebhook = operation({
  route: "DELETE /webhooks/{webhook_id}",
  summary: "Delete a receiver and its delivery log",
  action: "identity.webhook.delete",
  access: operatorOnly,
  input: webhooks.WebhookRef,
  output: z.void(),
  status: 204,
  run: ({ context, input }) => webhooks.deleteWebhook(context, input),
});

export const rotateWebhookSecret = operation({
  route: "POST /webhooks/{webhook_id}/rotate",
  summary: "Make a new secret; the old one signs too for overlap_seconds",
  action: "identity.webhook.rotate",
  access: operatorOnly,
  input: webhooks.RotateWebhookSecret,
  output: webhooks.WebhookWithSecret,
  run: ({ context, input }) => webhooks.rotateWebhookSecret(context, input),
});

export const listWebhookDeliveries = operation({
  route: "GET /webhooks/{webhook_id}/deliveries",
  summary: "Read a receiver's delivery log, newest first",
  action: "identity.webhook.read",
  access: operatorOnly,
  input: log.ListDeliveries,
  output: pageSchema(log.Delivery),
  run: ({ context, input }) => log.listWebhookDeliveries(context, input),
});

export const replayWebhook = operation({
  route: "POST /webhooks/{webhook_id}/replay",
  summary: "Send one delivery again, or all that failed",
  action: "identity.webhook.replay",
  access: operatorOnly,
  input: log.ReplayDeliveries,
  output: z.strictObject({ replayed: z.int() }),
  run: ({ context, input }) => log.replayWebhook(context, input),
});

export const deliverWebhooks = operation({
  route: "POST /webhooks/deliver",
  summary: "Send whatever is due, for a scheduler to call",
  action: "identity.webhook.deliver",
  access: operatorOnly,
  input: delivering.DeliverWebhooks,
  output: delivering.Delivered,
  atomic: false,
  run: ({ context, input }) => deliverEverything(context, input),
});
