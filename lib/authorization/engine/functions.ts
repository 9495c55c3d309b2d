import { versionedFunctions } from "../../db/versioned-functions.ts";
import { sources } from "./sources.generated.ts";

/** The `.sql` files in this folder, for `migrate`. */
export const engineFunctions = versionedFunctions(sources);

/** Their names in SQL. The plain names belong to the copies in `drizzle/`, which only older nodes call. */
export const engine = engineFunctions.names;
