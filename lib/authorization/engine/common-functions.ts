import { versionedFunctions } from "../../db/versioned-functions.ts";
import { sources } from "./sources.generated.ts";

const { as_uuid, as_bigint, is_barred, any_within, set_holds, refuse_past_limit } = sources;

/** The names in SQL of the functions that read no row of the host's, and so are the same for every app. */
export const common = versionedFunctions({
  as_uuid,
  as_bigint,
  is_barred,
  any_within,
  set_holds,
  refuse_past_limit,
}).names;
