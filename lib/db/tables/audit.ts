import { type Column, type SQL, sql } from "drizzle-orm";
import { bigint, date, index, integer, jsonb, primaryKey, text, uniqueIndex } from "drizzle-orm/pg-core";
import { idColumn, instant } from "./columns.ts";

import { schema } from "./common.ts";

export const eventPositions = schema.sequence("event_positions");

/** The keys of `metadata` that name someone or something. The trail is searched by each. */
const namingKeys = ["usr_id", "from_usr_id", "acted_by", "subject_id", "object_id"] as const;
export type NamingKey = (typeof namingKeys)[number];

/** Cut to an id's length: an app's own event may hold anything there, and too long an entry would fail the index. */
export const namedIn = (metadata: Column, key: NamingKey): SQL =>
  sql`left(${metadata} ->> ${sql.raw(`'${key}'`)}, 255)`;

export const events = schema.table(
  "events",
  {
    id: idColumn("id", "aud").primaryKey(),
    written: bigint("written", { mode: "number" }).generatedAlwaysAsIdentity(),
    // Given once, after the commit: see lib/audit/order-events.ts.
    position: bigint("position", { mode: "number" }),
    occurredAt: instant("occurred_at").notNull(),
    recordedAt: instant("recorded_at").notNull(),
    actorUsrId: idColumn("actor_usr_id", "usr"),
    authKind: text("auth_kind", { enum: ["session", "pat", "share", "system"] }).notNull(),
    authId: text("auth_id").notNull(),
    action: text("action").notNull(),
    targetKind: text("target_kind").notNull(),
    targetId: text("target_id").notNull(),
    orgId: idColumn("org_id", "org"),
    outcome: text("outcome", { enum: ["success", "failure", "denied", "pending"] }).notNull(),
    metadata: jsonb("metadata").$type<Record<string, unknown>>().notNull(),
    requestId: text("request_id"),
    ip: text("ip"),
    userAgent: text("user_agent"),
  },
  (table) => [
    index("events_unordered").on(table.written).where(sql`${table.position} is null`),
    uniqueIndex("events_in_order").on(table.position).where(sql`${table.position} is not null`),
    index("events_by_actor")
      .on(table.actorUsrId, table.action, table.outcome, table.occurredAt, table.id)
      .where(sql`${table.actorUsrId} is not null`),
    index("events_by_target").on(table.targetId, table.occurredAt),
    // These take a row when it gets its position, which spares the transaction that writes it.
    index("events_by_time").on(table.occurredAt).where(sql`${table.position} is not null`),
    index("events_by_action")
      .on(table.action, table.outcome, table.occurredAt, table.id)
      .where(sql`${table.position} is not null`),
    index("events_by_org_and_action")
      .on(table.orgId, table.action, table.outcome, table.occurredAt, table.id)
      .where(sql`${table.orgId} is not null and ${table.position} is not null`),
    index("events_by_org")
      .on(table.orgId, table.position)
      .where(sql`${table.orgId} is not null and ${table.position} is not null`),
    ...namingKeys.map((key) =>
      index(`events_by_${key}`)
        .on(namedIn(table.metadata, key), table.occurredAt, table.id)
        .where(sql`${namedIn(table.metadata, key)} is not null and ${table.position} is not null`),
    ),
  ],
);

/** See lib/audit/count-activity.ts. */
export const dailyActivity = schema.table("daily_activity", {
  day: date("day").primaryKey(),
  signUps: integer("sign_ups").notNull(),
  activeUsers: integer("active_users").notNull(),
  failedSignIns: integer("failed_sign_ins").notNull(),
});

/** Who has been counted on each recent day. */
export const activeUsers = schema.table(
  "active_users",
  { day: date("day").notNull(), usrId: idColumn("usr_id", "usr").notNull() },
  (table) => [primaryKey({ columns: [table.day, table.usrId] })],
);
