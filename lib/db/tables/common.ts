import { type SQL, sql } from "drizzle-orm";
import { type AnyPgColumn, pgSchema, text } from "drizzle-orm/pg-core";
import { instant } from "./columns.ts";

// Not exported from schema.ts: the migrator creates the schema, since its own table lives there.
export const schema = pgSchema("flametrench");

export const statuses = ["active", "suspended", "revoked"] as const;

export const oneOf = (column: AnyPgColumn, values: readonly string[]): SQL =>
  sql`${column} in (${sql.raw(values.map((value) => `'${value}'`).join(", "))})`;

export const lifecycle = () => ({
  status: text("status", { enum: statuses }).notNull(),
  createdAt: instant("created_at").notNull(),
  updatedAt: instant("updated_at").notNull(),
});
