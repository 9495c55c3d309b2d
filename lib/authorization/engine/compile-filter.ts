// Turns what a subject reaches into a condition. A set of ids that was small enough to fetch becomes a constant, which
// the planner sees and the host's indexes serve. A larger one is left in the database, and is looked up from each row.

import { type SQL, type SQLChunk, sql } from "drizzle-orm";
import { readTextArray } from "../../db/drivers/decode.ts";
import { textArray } from "../../db/prepared.ts";
import { type BoundType, hasPolicies } from "../../platform/settings/table-format.ts";
import { valuesOf } from "../model/id-format.ts";
import { ownTypes } from "../model/names.ts";
import { checkEachRow } from "./check-each-row.ts";
import { common } from "./common-functions.ts";
import type { Shape } from "./compile-check.ts";
import { definerFunctions, mostHashed } from "./definer-functions.ts";
import { asText, canonical, equals, holdsId, type IdSql, isLive } from "./id-sql.ts";
import { programOf, type Setup } from "./program.ts";
import type { Reached } from "./reach.ts";
import { type Edge, isRows, type Node } from "./route.ts";
import { allOf, anyOf, asUuid, isAlone, isOwnRow, liesInOrg, type Row, rowsOfSource, rowsOfType } from "./row-sql.ts";

/** Past this many lookups a row gets a whole check instead, since a host's large query is slow to compile just in time. */
const mostLookups = 4;
/** SQL is written as text here. `embed` gives a marker for a parameter or a column, which `finish` puts in its place. */
export function sqlBuilder() {
  const chunks: SQLChunk[] = [];
  return {
    embed: (chunk: SQLChunk): string => `\0${chunks.push(chunk) - 1}\0`,
    finish: (text: string): SQL =>
      sql.join(text.split("\0").map((piece, index) => (index % 2 === 0 ? sql.raw(piece) : chunks[Number(piece)]))),
  };
}
export type SqlBuilder = ReturnType<typeof sqlBuilder>;

interface Options {
  /** Pays a moment to hash the parents that lie in good orgs, for a query that may judge thousands of rows. */
  hashesParents: boolean;
}

/** Whether the subject holds the target's relation on an id, or on a row of the target's table. It is never null for an id. */
export function compileFilter(
  setup: Setup,
  { subject, route, sets, open, ownOrgs }: Reached,
  { embed }: SqlBuilder,
  object: IdSql | Row,
  { hashesParents }: Options,
): string {
  if (sets.length === 0) return "false";
  const { tables, engine, links } = programOf(setup);
  const parameter = (value: string, cast: string): string => `${embed(sql`${value}`)}::${cast}`;
  const who = canonical(parameter(subject.subjectId, "text"));
  // The condition may then run inside `asUser`, where our tables are closed.
  const definers = hasPolicies(tables) ? definerFunctions(setup).names : undefined;
  const isBarred = definers?.object_is_barred ?? common.is_barred;
  let lookupsLeft = mostLookups;
  let aliases = 0;

  /** Names the table of one more lookup. */
  function alias(): string {
    lookupsLeft -= 1;
    return `ft_${aliases++}`;
  }

  /** Of the column's own type, since only then is a long list hashed. No conditions are none that hold. */
  function among(id: IdSql, ids: string[]): string[] {
    const values = valuesOf(id, ids);
    return values.length > 0 ? [equals(id, parameter(textArray(values), `${id.cast}[]`), "any ")] : [];
  }

  /** What a bound type's node holds has come from its id column, and so fits any column of that type. */
  function isReached(id: IdSql, { objectType, index }: Node): string[] {
    const ids = sets[index] ?? "{}";
    if (ids === "{}" || id.cast === "text" || id.cast !== tables.get(objectType)?.id.cast)
      return among(id, readTextArray(ids));
    return [equals(id, parameter(ids, `${id.cast}[]`), "any ")];
  }

  function checked(shape: Shape, id: IdSql): string {
    const subjectType = parameter(subject.subjectType, "text");
    return checkEachRow(setup, shape, { subjectType, subjectId: who.sql, objectId: asText(id) });
  }

  function isOrigin({ origin }: Edge, id: IdSql, path: Node[]): string[] {
    if (origin === "everyone") return ["true"];
    if (origin === "subject") return among(id, [subject.subjectId]);
    const rest = origin.edges.filter(({ step = -1 }) => open.includes(step));
    const known = isReached(id, origin);
    if (rest.length === 0) return known;
    if (path.includes(origin)) lookupsLeft = -1;
    return lookupsLeft < 0 ? ["null"] : [...known, ...onId({ ...origin, edges: rest }, id, [...path, origin])];
  }

  function isStored({ objectType }: Node, edge: Edge, id: IdSql, path: Node[]): string[] {
    const { origin, through, subjectType } = edge;
    if (isRows(through)) return [];
    const tuple = alias();
    // As an expression, or the index would be searched once for each id of a long list.
    const ofSubject =
      typeof origin === "object"
        ? isOrigin(edge, canonical(`(${tuple}.subject_id || '')`), path)
        : [`${tuple}.subject_id = ${origin === "subject" ? who.sql : "'*'"}`];
    const isOurs = ownTypes.includes(objectType);
    if (ofSubject.length === 0) return [];
    const [relations, only] = [
      `'${textArray(through.relations)}'`,
      origin === "subject" ? who.sql : origin === "everyone" ? "'*'" : undefined,
    ];
    const stored = definers
      ? `unnest(${definers.subjects_on}('${objectType}', ${asText(id)}, ${relations}, '${subjectType}', '${through.subjectRelation}',
          ${only ?? "null"})) as ${tuple} (subject_id) where true`
      : `flametrench.tuples as ${tuple} where ${tuple}.object_id = ${asText(id)} and ${tuple}.object_type = '${objectType}'
          and ${tuple}.relation = any (${relations}) and ${tuple}.subject_type = '${subjectType}'
          and ${tuple}.subject_relation = '${through.subjectRelation}' and ${isLive(tuple)}`;
    // `offset 0`, or the planner hashes all such tuples, even for a query that stops after a few rows.
    return [
      `exists (select from ${stored} and ${anyOf(ofSubject)} ${only ? "" : `and ${tuple}.subject_id <> '*'`}
          ${isOurs ? `and not ${isBarred}('${objectType}', ${asText(id)})` : ""} offset 0)`,
    ];
  }

  /** Stored tuples and join tables name the object by its id. */
  function byId(node: Node, edges: Edge[], id: IdSql, path: Node[]): string[] {
    // An inner node comes here for its open edges alone.
    const setOf = ({ last }: Edge): string | undefined =>
      last && path.length === 0 && !open.includes(last.step) ? sets[last.place] : undefined;
    const lookedUp = edges
      .filter((edge) => !setOf(edge))
      .flatMap((edge) => {
        if (!isRows(edge.through)) return isStored(node, edge, id, path);
        const joined = rowsOfSource(edge.through, alias());
        const conditions = [holdsId(joined.id, id), joined.gives(edge.through)];
        const ofSubject = isOrigin(edge, joined.subject(edge.through), path);
        return ofSubject.length > 0
          ? `exists (select from ${joined.from} where ${allOf([...conditions, anyOf(ofSubject)])})`
          : [];
      });
    return [
      ...among(
        id,
        edges.flatMap((edge) => readTextArray(setOf(edge))),
      ),
      ...lookedUp,
    ];
  }

  /** A row's own columns mostly show that it lies in such an org. The function knows all other ways. */
  function isInOrg(bound: BoundType, row: Row, which: "own" | "active"): string {
    const activeOrgs = definers
      ? `select ${definers.ids_in_orgs}('org', null)::uuid`
      : `select id from flametrench.orgs where status = 'active' limit ${mostHashed}`;
    return liesInOrg(tables, bound, row, {
      org: (id) =>
        which === "own" ? anyOf(among(id, ownOrgs)) : hashesParents ? `${asUuid(id)} in (${activeOrgs})` : "false",
      parent(id, { from, id: parentId }, condition) {
        const [left, right] =
          id.cast === parentId.cast && id.cast !== "text" ? [id.sql, parentId.sql] : [asText(id), asText(parentId)];
        return hashesParents
          ? `${left} in (select ${right} from ${from} where ${condition} limit ${mostHashed})`
          : "false";
      },
    });
  }

  function waysIn(node: Node, bound: BoundType, row: Row, path: Node[], ...needs: Edge["needs"][]): string[] {
    const edges = node.edges.filter((edge) => needs.includes(edge.needs));
    const ofRow = edges.filter(({ through }) => isRows(through) && isOwnRow(bound, through));
    const inColumns = ofRow.flatMap((edge) => {
      const ofSubject = isRows(edge.through) ? isOrigin(edge, row.subject(edge.through), path) : [];
      return isRows(edge.through) && ofSubject.length > 0 ? allOf([anyOf(ofSubject), row.gives(edge.through)]) : [];
    });
    return [
      ...inColumns,
      ...byId(
        node,
        edges.filter((edge) => !ofRow.includes(edge)),
        row.id,
        path,
      ),
    ];
  }

  /** Spares each folder deep in a tree the walk up to its org. */
  function restingOnParents({ edges }: Node, bound: BoundType, row: Row): string[] {
    return edges.flatMap(({ origin, through, restsIfAlone }) =>
      restsIfAlone && isRows(through) && typeof origin === "object"
        ? isReached(row.subject(through), origin).map((hasParent) =>
            allOf([isAlone(bound, row, through), row.gives(through), hasParent]),
          )
        : [],
    );
  }

  function onRow(node: Node, bound: BoundType, row: Row, path: Node[]): string[] {
    // What needs no judging comes first, since a row that it keeps is asked no more.
    const ways = waysIn(node, bound, row, path, undefined, "row");
    const [forAnyone, forMembers] = [waysIn(node, bound, row, path, "org"), waysIn(node, bound, row, path, "member")];
    const stands = (member: string): string =>
      `${definers ? `${definers.object_stands}(` : `${engine.stands}('${textArray(links)}', `}'${bound.type}', ${asText(row.id)}, ${member})`;
    if (forAnyone.length + forMembers.length > 0) {
      const isActive = `${isInOrg(bound, row, "active")} is true or ${stands("null")}`;
      const counts = `case when ${anyOf(forMembers.length > 0 ? forAnyone : ["true"])} then ${isActive} else ${stands(who.sql)} end`;
      const isSure = [`${isInOrg(bound, row, "own")} is true`, ...restingOnParents(node, bound, row)];
      ways.push(`(${anyOf([...forAnyone, ...forMembers])} and ${anyOf([...isSure, counts])})`);
    }
    if (ways.length === 0 || !ownTypes.includes(bound.type)) return ways;
    return [`(${anyOf(ways)} and not ${isBarred}('${bound.type}', ${asText(row.id)}))`];
  }

  function onId(node: Node, id: IdSql, path: Node[]): string[] {
    const bound = tables.get(node.objectType);
    if (!bound) return byId(node, node.edges, id, path);
    const row = rowsOfType(bound, alias());
    const ways = onRow(node, bound, row, path);
    return ways.length > 0 ? [`exists (select from ${row.from} where ${holdsId(row.id, id)} and ${anyOf(ways)})`] : [];
  }

  const { target, isExact } = route;
  const bound = tables.get(target.objectType);
  const id = "gives" in object ? object.id : object;
  const ways = bound && "gives" in object ? onRow(target, bound, object, []) : onId(target, id, []);
  if (lookupsLeft < 0) return checked(target, id);
  return isExact || ways.length === 0 ? anyOf(ways) : allOf([anyOf(ways), checked(target, id)]);
}
