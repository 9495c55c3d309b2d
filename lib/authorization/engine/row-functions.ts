// The functions through which the `.sql` files here read the host's rows. Without `tables` they find none.

import { limits } from "../../input/limits.ts";
import type { Bindings, BoundType, RowSource } from "../../platform/settings/table-format.ts";
import { asText, canonical, holdsAnyId, holdsId, type IdSql } from "./id-sql.ts";
import {
  allSources,
  asUuid,
  byLookups,
  isActiveOrg,
  isAlone,
  isOwnRow,
  liesInOrg,
  rowsOfSource,
  rowsOfType,
} from "./row-sql.ts";
import { switchFunction } from "./switch-function.ts";

/** A join with more ids than this is planned for their number. */
export const largeSet = 500;

export function rowFunctions(tables: Bindings) {
  const [types, sources] = [[...tables.values()], allSources(tables)];
  const links = sources.filter(({ isLink }) => isLink);
  const id = canonical("$2");

  /** One query for the sources of each key. */
  function queries(
    among: RowSource[],
    key: "objectType" | "subjectType",
    select: (source: RowSource) => string,
  ): [string, string][] {
    return [...new Set(among.map((source) => source[key]))].map((type) => {
      const selects = among.filter((source) => source[key] === type).map((source) => `(${select(source)})`);
      return [type, `RETURN QUERY ${selects.join("\n    union all ")}`];
    });
  }

  function tuplesOn(source: RowSource): string {
    const row = rowsOfSource(source, "host");
    const isWanted =
      source.isLink || !source.subject ? "true" : `$3 = 'usr' and ${holdsAnyId(row.subject(source), "$4")}`;
    return `select '${source.relation}'::text, '${source.subjectType}'::text, ${asText(row.subject(source))}, ${source.index}
      from ${row.from} where ${holdsId(row.id, id)} and ${row.gives(source)} and ${isWanted}
      ${source.subject && !source.isLink ? "" : `limit ${source.subject ? limits.ruleFanOut + 1 : 1}`}`;
  }

  function parentsOf(link: RowSource): string {
    const row = rowsOfSource(link, "host");
    return `select '${link.subjectType}'::text, ${asText(row.subject(link))} from ${row.from}
      where ${holdsId(row.id, id)} and ${row.gives({ ...link, where: undefined })}`;
  }

  function childrenOf(link: RowSource): string {
    const row = rowsOfSource(link, "host");
    return `select '${link.objectType}'::text, ${asText(row.id)} from ${row.from} where ${holdsId(row.subject(link), id)}`;
  }

  function objectsGiven(bound: BoundType, source: RowSource): string {
    const isOwn = isOwnRow(bound, source);
    const row = isOwn ? rowsOfType(bound, "host") : rowsOfSource(source, "host");
    const object = isOwn ? row : rowsOfType(bound, "object");
    const isHeld = source.subject ? holdsAnyId(row.subject(source), "$2") : "true";
    const isKnown = byLookups((org) => `${asUuid(org)} = any ($4)`);
    const inOrg = bound.mayLieInOrg ? liesInOrg(tables, bound, object, isKnown) : "true";
    const given = `from ${row.from} where ${isHeld} and ${row.gives(source)} and ${row.id.sql} is not null limit $3`;
    const sorted = (id: string, isSure: string): string =>
      `select array_agg(${id}) filter (where ${isSure}), array_agg(${id}) filter (where not ${isSure})`;
    if (isOwn)
      return `${sorted("given.id", "given.is_sure")} into sure, unsure from (select ${asText(row.id)} as id,
        $4 is null or ($5 and ${isAlone(bound, row, source)} or ${inOrg}) is true as is_sure ${given}) as given`;

    const each = { ...row.id, sql: "given.id" };
    const joined = (ids: string): string => `${sorted(asText(each), `(${object.id.sql} is not null)`)}
      from unnest(${ids}) as given (id) left join ${object.from} on ${holdsId(object.id, each)} and ${inOrg}`;
    // Planned anew for a large set, since a hash join may then beat a lookup for each.
    return `DECLARE flametrench_ids ${/int/.test(each.cast) ? "bigint" : each.cast}[] := array(select ${row.id.sql} ${given});
    BEGIN
      IF $4 IS NULL THEN sure := array(select ${asText(each)} from unnest(flametrench_ids) as given (id));
      ELSIF cardinality(flametrench_ids) <= ${largeSet} THEN ${joined("flametrench_ids")} into sure, unsure;
      ELSE EXECUTE $joined$${joined("$1")}$joined$ INTO sure, unsure USING flametrench_ids, $2, $3, $4;
      END IF;
    END`;
  }

  function isInOrg(bound: BoundType): string {
    const row = rowsOfType(bound, "host");
    const test = byLookups((org) => isActiveOrg(org, "$3"));
    return `RETURN (select ${liesInOrg(tables, bound, row, test)} is true from ${row.from} where ${holdsId(row.id, id)} limit 1)`;
  }

  function found(bound: BoundType): string {
    const row = rowsOfType(bound, "host");
    const test = byLookups((org: IdSql) => `(${asUuid(org)} = any ($4) or ${isActiveOrg(org, "$3")})`);
    return `RETURN QUERY select ${asText(row.id)}, ${liesInOrg(tables, bound, row, test)} is true
      from ${row.from} where ${holdsAnyId(row.id, "$2")}`;
  }

  return {
    /** The tuples that rows give an object: its parents, its wildcards, and those of these subjects. */
    rows_on: switchFunction(
      "rows_on",
      "(of_type text, with_id text, who_type text, who_ids text[]) RETURNS TABLE (relation text, subject_type text, subject_id text, row_source integer) ROWS 2",
      queries(sources, "objectType", tuplesOn),
      "RETURN",
    ),
    /** An object's parents and a parent's objects, whatever their `where` says. */
    rows_above: switchFunction(
      "rows_above",
      "(of_type text, with_id text) RETURNS TABLE (type text, id text) ROWS 1",
      queries(links, "objectType", parentsOf),
      "RETURN",
    ),
    rows_below: switchFunction(
      "rows_below",
      "(of_type text, with_id text) RETURNS TABLE (type text, id text) ROWS 10",
      queries(links, "subjectType", childrenOf),
      "RETURN",
    ),
    /** The objects to which one source gives any of these subjects. Those that have a row in one of `known_orgs` are
     * `sure`, and so are all without that argument. With `rests`, so is a row that has no other link. */
    rows_given: switchFunction(
      "rows_given",
      "(row_source integer, subject_ids text[], most integer, known_orgs uuid[], rests boolean, OUT sure text[], OUT unsure text[])",
      types.flatMap((bound) =>
        bound.sources.map((source): [number, string] => [source.index, objectsGiven(bound, source)]),
      ),
      "RETURN",
    ),
    /** `liesInOrg` for an active org of this member, or of anyone. Null where the object has no row. */
    row_is_in_org: switchFunction(
      "row_is_in_org",
      "(of_type text, with_id text, member text) RETURNS boolean COST 1",
      types.map((bound) => [bound.type, isInOrg(bound)]),
      "RETURN NULL",
    ),
    /** The same for many objects. `known_orgs` pass without a lookup. */
    rows_in_orgs: switchFunction(
      "rows_in_orgs",
      "(of_type text, with_ids text[], member text, known_orgs uuid[]) RETURNS TABLE (id text, is_in_org boolean)",
      types.map((bound) => [bound.type, found(bound)]),
      "RETURN",
    ),
  };
}
