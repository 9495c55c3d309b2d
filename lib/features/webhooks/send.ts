import { createHmac } from "node:crypto";
import type { AuditEvent } from "../../audit/list-events.ts";
import { toWire } from "../../input/wire.ts";
import type { Context } from "../../platform/context/context.ts";
import { unseal } from "../../platform/crypto/secret.ts";
import type { WebhookRow } from "./webhooks.ts";

export const sendTimeoutMs = 15_000;

export interface Attempt {
  at: string;
  status: number | null;
  problem: string | null;
}

/** Short of any that was sealed under a secret which the app has lost. */
async function secretsOf(context: Context, webhook: WebhookRow): Promise<string[]> {
  const { sealedSecret, sealedPrevious, previousUntil } = webhook;
  const overlaps = sealedPrevious && previousUntil && previousUntil > context.settings.now();
  const sealed = overlaps ? [sealedSecret, sealedPrevious] : [sealedSecret];
  const opened = await Promise.all(sealed.map((each) => unseal(context, "webhook secret", each).catch(() => [])));
  return opened.flat();
}

/** One POST in the Standard Webhooks format. It follows no redirect, and reads nothing of the answer but its status. */
export async function sendEvent(context: Context, webhook: WebhookRow, event: AuditEvent): Promise<Attempt> {
  const now = context.settings.now();
  const timestamp = String(Math.floor(now.getTime() / 1000));
  const body = JSON.stringify({ type: event.action, timestamp: event.occurredAt, data: toWire(event) });
  const signatures = (await secretsOf(context, webhook)).map((secret) => {
    const key = Buffer.from(secret.replace("whsec_", ""), "base64");
    return `v1,${createHmac("sha256", key).update(`${event.id}.${timestamp}.${body}`).digest("base64")}`;
  });
  if (signatures.length === 0) {
    const problem = "Its secret cannot be read. Set FLAMETRENCH_PREVIOUS_SECRETS, or rotate it";
    return { at: now.toISOString(), status: null, problem };
  }
  try {
    const response = await fetch(webhook.url, {
      method: "POST",
      body,
      headers: {
        "content-type": "application/json",
        "user-agent": "flametrench",
        "webhook-id": event.id,
        "webhook-timestamp": timestamp,
        "webhook-signature": signatures.join(" "),
      },
      redirect: "manual",
      signal: AbortSignal.timeout(sendTimeoutMs),
    });
    response.body?.cancel().catch(() => {});
    return { at: now.toISOString(), status: response.status, problem: null };
  } catch (error) {
    const { name, cause } = error as Error & { cause?: { code?: string } };
    const problem = name === "TimeoutError" ? "No answer in time" : `No connection (${cause?.code ?? "refused"})`;
    return { at: now.toISOString(), status: null, problem };
  }
}
