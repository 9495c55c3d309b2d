import { index, jsonb, text } from "drizzle-orm/pg-core";
import { userReference } from "../../db/schema.ts";
import { idColumn, instant } from "../../db/tables/columns.ts";
import { schema } from "../../db/tables/common.ts";
export const pats = schema.table(
  "pats",
  {
    id: idColumn("id", "pat").primaryKey(),
    usrId: userReference("usr_id").notNull(),
    name: text("name").notNull(),
    scope: jsonb("scope").$type<string[]>().notNull(),
    secretHash: text("secret_hash").notNull(),
    expiresAt: instant("expires_at"),
    lastUsedAt: instant("last_used_at"),
    revokedAt: instant("revoked_at"),
    createdAt: instant("created_at").notNull(),
    updatedAt: instant("updated_at").notNull(),
  },
  (table) => [index("pats_by_user").on(table.usrId, table.id)],
);
