// A host's tables, columns and conditions as SQL text, since they are written into functions that `migrate` installs.

import { type Casing, Column, is, isSQLWrapper, type SQL, type SQLWrapper, sql, Table } from "drizzle-orm";
import { PgDialect } from "drizzle-orm/pg-core";
import { textLiteral } from "../../db/drivers/literal.ts";

function literal(value: unknown): string {
  if (value === null) return "null";
  if (typeof value === "object" && !(value instanceof Date))
    throw new TypeError("where holds a value that is no text, number, boolean or time");
  return textLiteral(value instanceof Date ? value.toISOString() : String(value));
}

export function sqlRenderer(casing: Casing | undefined): (part: SQLWrapper) => string {
  const dialect = Object.assign(new PgDialect({ casing }), {
    escapeParam: (_: number, value: unknown) => literal(value),
  });
  return (part) => dialect.sqlToQuery(sql`${part}`).sql;
}

/** The tables that a condition selects from, and those whose columns it reads. */
export function tablesIn(condition: SQL): { selected: Table[]; read: Table[] } {
  const [selected, read]: [Table[], Table[]] = [[], []];
  const chunks: unknown[] = [...condition.queryChunks];
  for (const chunk of chunks) {
    if (is(chunk, Table)) selected.push(chunk);
    else if (is(chunk, Column)) read.push(chunk.table);
    else if (Array.isArray(chunk)) chunks.push(...chunk);
    // A piece of text or a value gives a wrapper of itself.
    else if (isSQLWrapper(chunk)) chunks.push(...chunk.getSQL().queryChunks.filter((inner) => inner !== chunk));
  }
  return { selected, read };
}

/** Drizzle keeps the function, and not the option that chose it. */
export function casingOf(db: object): Casing | undefined {
  const { dialect } = db as { dialect?: { casing?: { convert?(name: string): string } } };
  const converted = dialect?.casing?.convert?.("oneTwo_three");
  return ({ one_two_three: "snake_case", oneTwoThree: "camelCase" } as const)[converted as "oneTwoThree"];
}

export const isAlias = (table: Table): boolean => Boolean(Reflect.get(table, Symbol.for("drizzle:IsAlias")));
