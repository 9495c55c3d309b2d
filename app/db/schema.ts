import { boolean, index, pgTable, text, timestamp, uuid } from "drizzle-orm/pg-core";
import { orgId, orgs, userId, users } from "flametrench/schema";

// `tables` in flametrench.ts makes permissions of these columns. Each one that it reads an id from needs an index.
export const projects = pgTable(
  "projects",
  {
    id: uuid("id").primaryKey().defaultRandom(),
    orgId: orgId("org_id")
      .notNull()
      .references(() => orgs.id),
    ownerId: userId("owner_id").references(() => users.id),
    /** A private project inherits nobody from its org. */
    isPrivate: boolean("is_private").notNull().default(false),
    name: text("name").notNull(),
    createdAt: timestamp("created_at", { withTimezone: true }).notNull().defaultNow(),
  },
  (table) => [index("projects_by_org").on(table.orgId, table.createdAt), index("projects_by_owner").on(table.ownerId)],
);

export const documents = pgTable(
  "documents",
  {
    id: uuid("id").primaryKey().defaultRandom(),
    projectId: uuid("project_id")
      .notNull()
      .references(() => projects.id),
    ownerId: userId("owner_id").references(() => users.id),
    /** A private document inherits nobody from its project. */
    isPrivate: boolean("is_private").notNull().default(false),
    title: text("title").notNull(),
    body: text("body").notNull().default(""),
    createdAt: timestamp("created_at", { withTimezone: true }).notNull().defaultNow(),
  },
  (table) => [
    index("documents_by_project").on(table.projectId, table.createdAt),
    index("documents_by_owner").on(table.ownerId),
  ],
);
