import { randomBytes } from "node:crypto";
import { eq, gt } from "drizzle-orm";
import type { PgUpdateSetSource } from "drizzle-orm/pg-core";
import { z } from "zod";
import { newestPosition } from "../../audit/list-events.ts";
import { recordEvent } from "../../audit/record-event.ts";
import { onlyRow } from "../../db/database.ts";
import { found } from "../../errors/flametrench-error.ts";
import { newUuid } from "../../ids/codec.ts";
import { Name, SafeUrl, text, Uuid } from "../../input/fields.ts";
import { Limit, type Page, toPage } from "../../input/page.ts";
import { type Context, secondsFromNow } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import { seal } from "../../platform/crypto/secret.ts";
import { webhooks } from "./tables.ts";

const WebhookStatus = z.enum(["active", "paused"]);
export const Webhook = z.strictObject({
  id: z.uuid(),
  url: z.string(),
  description: z.string().nullable(),
  actions: z.array(z.string()),
  status: WebhookStatus,
  createdAt: z.date(),
  updatedAt: z.date(),
});
export type Webhook = z.infer<typeof Webhook>;
export type WebhookRow = typeof webhooks.$inferSelect;
export const WebhookWithSecret = z.strictObject({ webhook: Webhook, secret: z.string() });

const ActionPrefix = text(1, 128).regex(/^[a-z0-9_-]+(\.[a-z0-9_-]+)*$/, "must be an action or its first words");
const fields = {
  url: SafeUrl,
  description: Name.nullish(),
  /** Actions, or their first words. None means all. */
  actions: z.array(ActionPrefix).max(100).optional(),
};
export const WebhookRef = z.strictObject({ webhookId: Uuid });
export type WebhookRef = z.infer<typeof WebhookRef>;
export const CreateWebhook = z.strictObject(fields);
export const UpdateWebhook = WebhookRef.extend({
  ...fields,
  url: fields.url.optional(),
  status: WebhookStatus.optional(),
});
export const ListWebhooks = z.strictObject({ cursor: Uuid.nullish(), limit: Limit });
export const RotateWebhookSecret = WebhookRef.extend({
  /** How long the old secret signs too. */
  overlapSeconds: z
    .int()
    .min(0)
    .max(24 * 60 * 60)
    .default(24 * 60 * 60),
});

function toWebhook({ id, url, description, actions, status, createdAt, updatedAt }: WebhookRow): Webhook {
  return { id, url, description, actions, status, createdAt, updatedAt };
}

async function newSecret(context: Context): Promise<{ secret: string; sealedSecret: string }> {
  const secret = `whsec_${randomBytes(32).toString("base64")}`;
  return { secret, sealedSecret: await seal(context, "webhook secret", secret) };
}

export function recordWebhookEvent(tx: Context, verb: string, { id, url, status }: Webhook): Promise<void> {
  // Only the origin, since receivers often keep a token in the path.
  const metadata = { origin: new URL(url).origin, status };
  return recordEvent(tx, { action: `identity.webhook.${verb}`, target: { kind: "webhook", id }, metadata });
}

/** It hears what happens from now on. Its secret is shown this once. */
export async function createWebhook(
  context: Context,
  { actions = [], ...input }: z.output<typeof CreateWebhook>,
): Promise<z.infer<typeof WebhookWithSecret>> {
  const { secret, sealedSecret } = await newSecret(context);
  const [position, now] = [await newestPosition(context), context.settings.now()];
  return transaction(context, async (tx) => {
    const values = { ...input, id: newUuid(), actions, sealedSecret, position, createdAt: now, updatedAt: now };
    const webhook = toWebhook(onlyRow(await tx.db.insert(webhooks).values(values).returning()));
    await recordWebhookEvent(tx, "create", webhook);
    return { webhook, secret };
  });
}

export async function getWebhook(context: Context, { webhookId }: WebhookRef): Promise<Webhook> {
  const [row] = await context.db.select().from(webhooks).where(eq(webhooks.id, webhookId));
  return toWebhook(found(row, "webhook"));
}

export async function listWebhooks(context: Context, input: z.output<typeof ListWebhooks>): Promise<Page<Webhook>> {
  const rows = await context.db
    .select()
    .from(webhooks)
    .where(input.cursor ? gt(webhooks.id, input.cursor) : undefined)
    .orderBy(webhooks.id)
    .limit(input.limit + 1);
  return toPage(rows.map(toWebhook), input.limit, (webhook) => webhook.id);
}

function saveWebhook(
  context: Context,
  webhookId: string,
  verb: string,
  changes: PgUpdateSetSource<typeof webhooks>,
): Promise<Webhook> {
  return transaction(context, async (tx) => {
    const values = { ...changes, updatedAt: tx.settings.now() };
    const [row] = await tx.db.update(webhooks).set(values).where(eq(webhooks.id, webhookId)).returning();
    const webhook = toWebhook(found(row, "webhook"));
    await recordWebhookEvent(tx, verb, webhook);
    return webhook;
  });
}

/** A paused webhook keeps its place in the trail, and catches up when it is active again. */
export function updateWebhook(
  context: Context,
  { webhookId, ...changes }: z.output<typeof UpdateWebhook>,
): Promise<Webhook> {
  return saveWebhook(context, webhookId, "update", changes);
}

export async function rotateWebhookSecret(
  context: Context,
  { webhookId, overlapSeconds }: z.output<typeof RotateWebhookSecret>,
): Promise<z.infer<typeof WebhookWithSecret>> {
  const { secret, sealedSecret } = await newSecret(context);
  const previous = { sealedPrevious: webhooks.sealedSecret, previousUntil: secondsFromNow(context, overlapSeconds) };
  return { webhook: await saveWebhook(context, webhookId, "rotate", { sealedSecret, ...previous }), secret };
}

/** Its delivery log goes with it. */
export function deleteWebhook(context: Context, { webhookId }: WebhookRef): Promise<void> {
  return transaction(context, async (tx) => {
    const [row] = await tx.db.delete(webhooks).where(eq(webhooks.id, webhookId)).returning();
    await recordWebhookEvent(tx, "delete", toWebhook(found(row, "webhook")));
  });
}
