import { type ConvertCustomConfig, customType, type PgCustomColumnBuilder } from "drizzle-orm/pg-core";
import { invalidField } from "../errors/flametrench-error.ts";

export type IdColumn<Name extends string> = PgCustomColumnBuilder<
  ConvertCustomConfig<Name, { data: string; driverData: string }>
>;

/** The format is that of `ids/codec.ts`, which is not imported because it loads the generator of ids. */
export function idColumn(prefix: "usr" | "org" | "mem", name = ""): IdColumn<string> {
  const pattern = new RegExp(`^${prefix}_([0-9a-f]{8})([0-9a-f]{4})([1-8][0-9a-f]{3})([0-9a-f]{4})([0-9a-f]{12})$`);
  return customType<{ data: string; driverData: string }>({
    dataType: () => "uuid",
    fromDriver: (uuid) => `${prefix}_${uuid.replaceAll("-", "")}`,
    toDriver(id) {
      // Drizzle passes null on when it fills a placeholder.
      if (id === null) return id;
      const groups = pattern.exec(id)?.slice(1);
      if (groups) return groups.join("-");
      // Without the value, which may be a token that was passed by mistake.
      const column = name ? `The column ${name}` : "This column";
      throw invalidField("id", `${column} takes an id such as ${prefix}_0190f2a81b3c7abc8123456789abcdef.`);
    },
  })(name);
}

/**
 * A column for a user's id: a `uuid` in PostgreSQL, and `usr_…` in TypeScript. Any other value throws `invalid_format.id`.
 *
 * @example
 * pgTable("docs", { authorId: userId("author_id").references(() => users.id) });
 */
export function userId<Name extends string = "">(name?: Name): IdColumn<Name>;
export function userId(name?: string): IdColumn<string> {
  return idColumn("usr", name);
}

/**
 * A column for an org's id: a `uuid` in PostgreSQL, and `org_…` in TypeScript. Any other value throws `invalid_format.id`.
 *
 * @example
 * pgTable("projects", { orgId: orgId("org_id").notNull().references(() => orgs.id) });
 */
export function orgId<Name extends string = "">(name?: Name): IdColumn<Name>;
export function orgId(name?: string): IdColumn<string> {
  return idColumn("org", name);
}
