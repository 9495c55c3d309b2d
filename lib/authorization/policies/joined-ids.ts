// Most of what a user reaches comes from a join table. Reading that in its own type takes a third of the time that
// `objects_of` does, whose ids are text.
import { textArray } from "../../db/prepared.ts";
import { versionedFunctions } from "../../db/versioned-functions.ts";
import { limits } from "../../input/limits.ts";
import type { BoundType, RowSource } from "../../platform/settings/table-format.ts";
import { common } from "../engine/common-functions.ts";
import { definer } from "../engine/definer-functions.ts";
import { asText, canonical, holdsId } from "../engine/id-sql.ts";
import { type Program, perProgram } from "../engine/program.ts";
import { largeSet } from "../engine/row-functions.ts";
import { asUuid, isOwnRow, liesInOrg, type OrgTest, rowsOfSource, rowsOfType } from "../engine/row-sql.ts";

export const joinedToUsers = (bound: BoundType): RowSource[] =>
  bound.sources.filter(
    (source) =>
      !isOwnRow(bound, source) &&
      source.subject &&
      !source.isLink &&
      source.object.cast === bound.id.cast &&
      bound.id.cast !== "text",
  );

function functionOf({ tables, engine, links }: Program, bound: BoundType, source: RowSource): string {
  const [joined, object] = [rowsOfSource(source, "joined"), rowsOfType(bound, "object")];
  const type = bound.id.cast === "uuid" ? "uuid" : "bigint";
  function counting(ids: string, orgs: string): string {
    const test: OrgTest = {
      org: (id) => `${asUuid(id)} = any (${orgs})`,
      parent: (id, rows, condition) =>
        `exists (select from ${rows.from} where ${holdsId(rows.id, id)} and ${condition})`,
    };
    const stands = `${engine.stands}('${textArray(links)}', '${bound.type}', ${asText(object.id)}, ${bound.outsiders ? "null" : "$1"})`;
    // A `case` is judged after the join, and so only for the rows that are wanted.
    return `select given.id from unnest(${ids}) as given (id) join ${object.from} on ${object.id.sql} = given.id
      where case when given.id is not null and ${bound.mayLieInOrg ? liesInOrg(tables, bound, object, test) : "true"} then true else ${stands} end`;
  }
  return definer(
    `joined_${source.index}`,
    `(text, judges boolean) RETURNS SETOF ${type} ROWS 100`,
    `DECLARE
  flametrench_ids CONSTANT ${type}[] := array(select ${joined.id.sql} from ${joined.from}
    where ${holdsId(joined.subject(source), canonical("$1"))} and ${joined.gives(source)} limit ${limits.listSteps + 1});
  flametrench_orgs uuid[];
BEGIN
  IF flametrench_ids = '{}' THEN RETURN; END IF;
  IF cardinality(flametrench_ids) > ${limits.listSteps} THEN RETURN NEXT NULL; RETURN; END IF;
  IF NOT $2 THEN RETURN QUERY SELECT id FROM unnest(flametrench_ids) AS id WHERE id IS NOT NULL; RETURN; END IF;
  flametrench_orgs := array(select org_id from flametrench.memberships where usr_id = ${common.as_uuid}($1) and status = 'active'
    and (select status from flametrench.orgs where orgs.id = org_id) = 'active' limit 100);
  IF cardinality(flametrench_ids) <= ${largeSet} THEN RETURN QUERY ${counting("flametrench_ids", "flametrench_orgs")};
  ELSE RETURN QUERY EXECUTE $joined$${counting("$2", "$3")}$joined$ USING $1, flametrench_ids, flametrench_orgs;
  END IF;
END`,
    // At the default cost of a lookup, the planner would read a whole table for a few thousand ids.
    "STABLE PARALLEL SAFE SET plan_cache_mode = force_generic_plan SET jit = off SET random_page_cost = 1.1",
  );
}

/**
 * For each such source, `joined_<index>(user, judges)`: the objects that it gives the user, or with `judges` only those on
 * which that counts. A null stands for too many.
 */
export const joinedIds = perProgram((program) =>
  versionedFunctions<string>(
    Object.fromEntries(
      [...program.tables.values()].flatMap((bound) =>
        joinedToUsers(bound).map((source) => [`joined_${source.index}`, functionOf(program, bound, source)]),
      ),
    ),
  ),
);
