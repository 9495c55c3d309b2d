// Each column here is a promise: no migration may rename it, drop it or change its type.

import { type BuildColumns, getTableColumns } from "drizzle-orm";
import {
  type PgColumnBuilderBase,
  PgView,
  type PgViewWithSelection,
  pgSchema,
  text,
  timestamp,
} from "drizzle-orm/pg-core";
import { idColumn, orgId, userId } from "./id-columns.ts";

const schema = "flametrench";

/**
 * `drizzle-kit` creates every table that a schema file exports, but leaves an existing view alone. So Drizzle is told that
 * our tables are views, which also keeps them out of `insert`, `update` and `delete`. Its own `.existing()` will not do:
 * those columns forget their schema, and a foreign key to one would name `public`.
 */
function existingView<Name extends string, Columns extends Record<string, PgColumnBuilderBase>>(
  name: Name,
  columns: Columns,
): PgViewWithSelection<Name, true, BuildColumns<Name, Columns, "pg">> {
  const selectedFields = getTableColumns(pgSchema(schema).table(name, columns));
  const view = new PgView<Name, true, typeof selectedFields>({
    pgConfig: undefined,
    config: { name, schema, selectedFields, query: undefined },
  });
  return Object.assign(view, selectedFields);
}

const lifecycle = () => ({
  status: text("status", { enum: ["active", "suspended", "revoked"] }).notNull(),
  createdAt: timestamp("created_at", { withTimezone: true, precision: 3 }).notNull(),
});

/** Every user there has been, for foreign keys and joins. Erasing a user keeps the row and empties the name. */
export const users = existingView("users", {
  id: userId("id").primaryKey(),
  displayName: text("display_name"),
  ...lifecycle(),
});

/** Every org there has been, for foreign keys and joins. A deleted org stays, as `revoked`. */
export const orgs = existingView("orgs", {
  id: orgId("id").primaryKey(),
  name: text("name"),
  slug: text("slug"),
  ...lifecycle(),
});

/** Past and present memberships. A change of role ends one and starts another, so join on `status = 'active'`. */
export const memberships = existingView("memberships", {
  id: idColumn("mem", "id").primaryKey(),
  usrId: userId("usr_id").notNull(),
  orgId: orgId("org_id").notNull(),
  role: text("role", { enum: ["owner", "admin", "member", "guest", "viewer", "editor"] }).notNull(),
  ...lifecycle(),
});

/**
 * Each user's name and address, for joins. The address may be unverified. A foreign key goes to `users`.
 *
 * @example
 * db.select({ title: docs.title, by: people.displayName }).from(docs).leftJoin(people, eq(people.id, docs.authorId));
 */
export const people = existingView("people", {
  id: userId("id").notNull(),
  displayName: text("display_name"),
  email: text("email"),
});
