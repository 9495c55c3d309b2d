import type { MigrationMeta } from "drizzle-orm/migrator";
import { primaryKey, text, uuid } from "drizzle-orm/pg-core";
import { exactText } from "../../db/tables/columns.ts";
import { schema } from "../../db/tables/common.ts";

/** `owner_id` is a user's or an org's id, with its prefix. */
export const fieldValues = schema.table(
  "field_values",
  {
    ownerId: exactText("owner_id").notNull(),
    name: exactText("name").notNull(),
    // JSON, as text: jsonb cannot hold every string. Of a picture, its data: URL.
    value: text("value").notNull(),
    pictureId: uuid("picture_id").unique(),
  },
  (table) => [primaryKey({ columns: [table.ownerId, table.name] })],
);

const createTable = `create table flametrench.field_values (owner_id text collate "C", name text collate "C",
  value text not null, picture_id uuid unique, primary key (owner_id, name))`;

export const migrations: MigrationMeta[] = [{ sql: [createTable], folderMillis: 1, hash: "field_values", bps: true }];
