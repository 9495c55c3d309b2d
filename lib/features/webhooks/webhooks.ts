import { randomBytes } from "node:crypto";
import { eq } from "drizzle-orm";
import type { PgUpdateSetSource } from "drizzle-orm/pg-core";
import { z } from "zod";
import { recordEvent } from "../../audit/record-event.ts";
import { findRow } from "../../db/database.ts";
import { found } from "../../errors/flametrench-error.ts";
import type { Context } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import { seal } from "../../platform/crypto/secret.ts";
import { webhooks } from "./tables.ts";

export const WebhookStatus = z.enum(["active", "paused"]);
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

export function toWebhook({ id, url, description, actions, status, createdAt, updatedAt }: WebhookRow): Webhook {
  return { id, url, description, actions, status, createdAt, updatedAt };
}

export async function newSecret(context: Context): Promise<{ secret: string; sealedSecret: string }> {
  const secret = `whsec_${randomBytes(32).toString("base64")}`;
  return { secret, sealedSecret: await seal(context, "webhook secret", secret) };
}

export function recordWebhookEvent(tx: Context, verb: string, { id, url, status }: Webhook): Promise<void> {
  // Only the origin, since receivers often keep a token in the path.
  const metadata = { origin: new URL(url).origin, status };
  return recordEvent(tx, { action: `identity.webhook.${verb}`, target: { kind: "webhook", id }, metadata });
}

export async function readWebhook(context: Context, webhookId: string): Promise<Webhook> {
  const row = await findRow(context.db, webhooks, eq(webhooks.id, webhookId));
  return toWebhook(found(row, "webhook"));
}

export function saveWebhook(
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
