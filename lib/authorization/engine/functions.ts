import { remembered } from "../../db/remembered.ts";
import { type VersionedFunctions, versionedFunctions } from "../../db/versioned-functions.ts";
import type { Bindings } from "../../platform/settings/table-format.ts";
import { rowFunctions } from "./row-functions.ts";
import { sources } from "./sources.generated.ts";

type Functions = VersionedFunctions<keyof typeof sources | keyof ReturnType<typeof rowFunctions>>;
/** Their names in SQL. The plain names belong to the copies in `drizzle/`, which only older nodes call. */
export type Engine = Functions["names"];

const known = new WeakMap<Bindings, Functions>();

/** The `.sql` files in this folder, and what they read the host's rows through. Other bindings give other names. */
export function engineFunctions(tables: Bindings = new Map()): Functions {
  return remembered(known, tables, () => versionedFunctions({ ...sources, ...rowFunctions(tables) }));
}
