import { insertMany } from "../db/bulk.ts";
import { onlyRow } from "../db/database.ts";
import { events } from "../db/schema.ts";
import { invalidField } from "../errors/flametrench-error.ts";
import { newId } from "../ids/codec.ts";
import { limits } from "../input/limits.ts";
import type { Actor, Context } from "../platform/context/context.ts";
import { afterCommit, transaction } from "../platform/context/transaction.ts";
import type { Action } from "../platform/operations/operation.ts";
import { orderEvents } from "./order-events.ts";
import { queueHooks } from "./run-hooks.ts";

export interface NewEvent<Name extends string = Action> {
  action: Name;
  target: { kind: string; id: string };
  orgId?: string | undefined;
  outcome?: "success" | "failure" | "denied" | "pending";
  /** Stored and served as given, so its keys are snake_case. */
  metadata?: Record<string, unknown>;
}

// Leaves room for the fields around the metadata.
const metadataBytes = limits.eventBytes - 4096;
const rowsPerInsert = 1000;
// A trail that nobody reads is still put in order now and then, so that no first reader meets a long backlog.
const orderEvery = 5000;

/** Writes in the change's own transaction: if this fails, so does the change. */
export async function recordEvents(context: Context, newEvents: NewEvent[]): Promise<void> {
  const rows = newEvents.map((event) => toRow(context, event));
  await transaction(context, async (tx) => {
    for (let start = 0; start < rows.length; start += rowsPerInsert) {
      const inserted = await tx.db
        .insert(events)
        .values(rows.slice(start, start + rowsPerInsert))
        .returning({ written: events.written });
      if (inserted.some(({ written }) => written % orderEvery === 0)) afterCommit(tx, orderEvents);
    }
    queueHooks(tx, rows);
  });
}

/** For a caller with very many, who runs `orderEvents` after its own commit. */
export function recordEventsInBulk(tx: Context, newEvents: NewEvent[]): Promise<void> {
  return insertMany(
    tx.db,
    events,
    newEvents.map((event) => toRow(tx, event)),
  );
}

export function recordEvent(context: Context, event: NewEvent): Promise<void> {
  return recordEvents(context, [event]);
}

type HostEvent = NewEvent<string> & { actorUsrId?: string | undefined; occurredAt?: Date | undefined };

export function insertEvent(context: Context, event: HostEvent): Promise<typeof events.$inferSelect> {
  const row = toRow(context, event);
  return transaction(context, async (tx) => {
    const inserted = onlyRow(await tx.db.insert(events).values(row).returning());
    if (inserted.written % orderEvery === 0) afterCommit(tx, orderEvents);
    return inserted;
  });
}

function authIdOf(actor: Actor): string {
  if (actor.kind === "session") return actor.sessionId;
  if (actor.kind === "pat") return actor.patId;
  return actor.kind === "share" ? actor.shareId : actor.systemId;
}

function toRow({ actor, client, settings, auditOrgId }: Context, event: HostEvent): typeof events.$inferInsert {
  const metadata = {
    ...event.metadata,
    ...(actor.kind === "session" && actor.actedBy && { acted_by: actor.actedBy }),
    ...(actor.kind === "session" && actor.clientId && { client_id: actor.clientId }),
  };
  if (Buffer.byteLength(JSON.stringify(metadata)) > metadataBytes)
    throw invalidField("metadata", "An audit event is at most 64 KB.");
  const now = settings.now();
  return {
    id: newId("aud"),
    occurredAt: event.occurredAt ?? now,
    recordedAt: now,
    actorUsrId: event.actorUsrId ?? actor.usrId,
    authKind: actor.kind,
    authId: authIdOf(actor),
    action: event.action,
    targetKind: event.target.kind,
    targetId: event.target.id,
    orgId: event.orgId ?? auditOrgId,
    outcome: event.outcome ?? "success",
    metadata,
    requestId: client?.requestId,
    ip: client?.ip,
    userAgent: client?.userAgent,
  };
}
