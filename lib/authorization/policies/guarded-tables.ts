import type { Bindings, BoundType, RowSource } from "../../platform/settings/table-format.ts";
import { allSources, isOwnRow } from "../engine/row-sql.ts";

/** One of the host's tables whose rows give rights. */
export interface GuardedTable {
  /** As SQL. */
  name: string;
  /** The types whose objects its rows are. None for a join table. */
  types: BoundType[];
  /** The sources for which it is a join table. */
  joins: [BoundType, RowSource][];
}

const isHosts = (table: string): boolean => !table.startsWith('"flametrench".');

/** The tables with `policies`, and the join tables. A bound table without `policies` can only be read, and needs no guard. */
export function guardedTables(tables: Bindings): GuardedTable[] {
  const bound = [...tables.values()];
  const joins = bound.flatMap((type) =>
    type.sources.filter((source) => !isOwnRow(type, source)).map((source): [BoundType, RowSource] => [type, source]),
  );
  return boundTables(tables)
    .map((name) => ({
      name,
      types: bound.filter(({ id }) => id.table === name),
      joins: joins.filter(([, { object }]) => object.table === name),
    }))
    .filter(({ types }) => types.length === 0 || types.some(({ policies }) => policies));
}

export function boundTables(tables: Bindings): string[] {
  const columns = [...[...tables.values()].map(({ id }) => id), ...allSources(tables).map(({ object }) => object)];
  return [...new Set(columns.map(({ table }) => table))].filter(isHosts).sort();
}
