import { boolean, index, text } from "drizzle-orm/pg-core";
import { userReference } from "../../db/schema.ts";
import { exactText, idColumn, instant } from "../../db/tables/columns.ts";
import { schema } from "../../db/tables/common.ts";
export const shares = schema.table(
  "shares",
  {
    id: idColumn("id", "shr").primaryKey(),
    tokenHash: text("token_hash").notNull(),
    relation: exactText("relation").notNull(),
    objectType: exactText("object_type").notNull(),
    objectId: exactText("object_id").notNull(),
    // The org that the object lay in: the link pauses with it, and ends when its maker leaves it.
    orgId: idColumn("org_id", "org"),
    singleUse: boolean("single_use").notNull(),
    createdBy: userReference("created_by"),
    createdAt: instant("created_at").notNull(),
    expiresAt: instant("expires_at").notNull(),
    consumedAt: instant("consumed_at"),
    revokedAt: instant("revoked_at"),
  },
  (table) => [
    index("shares_by_object").on(table.objectId, table.objectType, table.id),
    index("shares_by_maker").on(table.createdBy, table.orgId),
  ],
);
