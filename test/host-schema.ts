// A host's schema file, as careless as can be: it exports ours too.
import { pgTable, serial, text } from "drizzle-orm/pg-core";
import { orgId, orgs, userId, users } from "../lib/schema/index.ts";

export * from "../lib/schema/index.ts";

export const notes = pgTable("notes", {
  id: serial().primaryKey(),
  text: text(),
  orgId: orgId("org_id").references(() => orgs.id),
  author: userId().references(() => users.id, { onDelete: "cascade" }),
});
