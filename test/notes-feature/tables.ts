import { text, uuid } from "drizzle-orm/pg-core";
import { users } from "../../lib/db/schema.ts";
import { idColumn, instant } from "../../lib/db/tables/columns.ts";
import { schema } from "../../lib/db/tables/common.ts";

export const notes = schema.table("notes", {
  id: uuid("id").primaryKey().defaultRandom(),
  usrId: idColumn("usr_id", "usr")
    .notNull()
    .references(() => users.id),
  sealedText: text("sealed_text").notNull(),
  expiresAt: instant("expires_at"),
});
