import { sql } from "drizzle-orm";
import { bigint, index, integer, jsonb, text, uniqueIndex, uuid } from "drizzle-orm/pg-core";
import { events } from "../../db/schema.ts";
import { idColumn, instant } from "../../db/tables/columns.ts";
import { schema } from "../../db/tables/common.ts";
export const webhooks = schema.table("webhooks", {
  id: uuid("id").primaryKey(),
  url: text("url").notNull(),
  description: text("description"),
  actions: jsonb("actions").$type<string[]>().notNull(),
  status: text("status", { enum: ["active", "paused"] })
    .notNull()
    .default("active"),
  sealedSecret: text("sealed_secret").notNull(),
  sealedPrevious: text("sealed_previous"),
  previousUntil: instant("previous_until"),
  // Every event up to here has its delivery, if it is to have one.
  position: bigint("position", { mode: "number" }).notNull(),
  createdAt: instant("created_at").notNull(),
  updatedAt: instant("updated_at").notNull(),
});

export const webhookDeliveries = schema.table(
  "webhook_deliveries",
  {
    id: uuid("id").primaryKey(),
    webhookId: uuid("webhook_id")
      .notNull()
      .references(() => webhooks.id, { onDelete: "cascade" }),
    eventId: idColumn("event_id", "aud")
      .notNull()
      .references(() => events.id, { onDelete: "cascade" }),
    status: text("status", { enum: ["pending", "delivered", "failed"] })
      .notNull()
      .default("pending"),
    failures: integer("failures").notNull().default(0),
    // Null unless pending. A sender moves it ahead to claim the delivery.
    nextAttemptAt: instant("next_attempt_at"),
    attempts: jsonb("attempts")
      .$type<{ at: string; status: number | null; problem: string | null }[]>()
      .notNull()
      .default([]),
  },
  (table) => [
    uniqueIndex("webhook_deliveries_once").on(table.eventId, table.webhookId),
    index("webhook_deliveries_log").on(table.webhookId, table.id),
    index("webhook_deliveries_undelivered")
      .on(table.webhookId, table.status, table.id)
      .where(sql`${table.status} <> 'delivered'`),
    index("webhook_deliveries_due")
      .on(table.webhookId, table.nextAttemptAt, table.id)
      .where(sql`${table.nextAttemptAt} is not null`),
  ],
);
