import { index, text, uuid } from "drizzle-orm/pg-core";
import { exactText, instant } from "./columns.ts";

import { schema } from "./common.ts";

export const idempotencyKeys = schema.table(
  "idempotency_keys",
  {
    keyHash: exactText("key_hash").primaryKey(),
    requestHash: text("request_hash").notNull(),
    sealedAnswer: text("sealed_answer"),
    // Both are set while a request works under this key: see lib/http/pipeline/idempotency.ts.
    holder: uuid("holder"),
    heldUntil: instant("held_until"),
    expiresAt: instant("expires_at").notNull(),
  },
  (table) => [index("idempotency_keys_by_expiry").on(table.expiresAt)],
);

/** Development only: the mail that would have been sent. */
export const mailbox = schema.table("mailbox", {
  id: uuid("id").primaryKey(),
  to: text("recipient").notNull(),
  subject: text("subject").notNull(),
  text: text("body").notNull(),
  sentAt: instant("sent_at").notNull(),
});
