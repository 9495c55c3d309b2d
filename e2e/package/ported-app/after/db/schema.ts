import { integer, pgTable, serial, text } from "drizzle-orm/pg-core";
import { orgId, userId } from "flametrench/schema";

export const teams = pgTable("teams", {
  id: serial("id").primaryKey(),
  orgId: orgId("org_id").notNull(),
  seats: integer("seats").notNull().default(3),
});

export const notes = pgTable("notes", {
  id: serial("id").primaryKey(),
  orgId: orgId("org_id").notNull(),
  authorId: userId("author_id"),
  text: text("text").notNull(),
});
