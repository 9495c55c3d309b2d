import type { PgColumn } from "drizzle-orm/pg-core";

/** How a column holds ids. */
export interface IdFormat {
  cast: "text" | "uuid" | "smallint" | "integer" | "bigint";
  /** Of text: the one that its index has. Empty leaves the choice to the column. */
  collation?: string | undefined;
  /** Set where text holds ids of ours, which may come with this prefix or as a UUID. */
  prefix?: string | undefined;
}

export interface BoundColumn extends IdFormat {
  column: PgColumn;
  /** These two are SQL, with their quotes. */
  table: string;
  name: string;
}

/** Rows that count as tuples of one relation. */
export interface RowSource {
  /** Its place among all sources, by which SQL names it. */
  index: number;
  objectType: string;
  relation: string;
  subjectType: string;
  isLink: boolean;
  /** The type's own id column, or one of a join table. */
  object: BoundColumn;
  /** Absent where the subject is everyone of its type. */
  subject: BoundColumn | undefined;
  /** SQL on the table of `object`. */
  where: string | undefined;
  /** Whether `where` reads nothing but that row's own columns and the clock, each by its full name. */
  isPlain: boolean;
  /** The part of `where` that only a write to the row can change. It holds whenever `where` does. */
  mayHold: string;
  /** Whether we may write `subject`, to name another user. */
  handOver: boolean;
}

export const actions = ["select", "insert", "update", "delete"] as const;

export interface BoundType {
  type: string;
  id: BoundColumn;
  label: BoundColumn | undefined;
  noun: string | undefined;
  /** Whether the model's links can lead from it to an org. */
  mayLieInOrg: boolean;
  outsiders: boolean;
  sources: RowSource[];
  /** The relation that each action needs. */
  policies: Partial<Record<(typeof actions)[number], string>> | undefined;
}

/** The option `tables`, resolved. */
export type Bindings = ReadonlyMap<string, BoundType>;

export const hasPolicies = (tables: Bindings): boolean => [...tables.values()].some(({ policies }) => policies);
