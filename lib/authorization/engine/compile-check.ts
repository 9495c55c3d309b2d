import type { BoundType, RowSource } from "../../platform/settings/table-format.ts";
import { ownTypes } from "../model/names.ts";
import { common } from "./common-functions.ts";
import { asText, canonical, holdsId, type IdSql, isLive } from "./id-sql.ts";
import { type Program, type Term, termOf, type Via } from "./program.ts";
import { allOf, anyOf, isActiveOrg, isOwnRow, type Row, rowsOfSource, rowsOfType } from "./row-sql.ts";

// Past these the statement hands over to flametrench.evaluate_all, which visits nothing twice and enforces the limits.
const mostVisits = 6;
/** How many parents and sets of one object are followed, at each hop. */
const widths = [32, 8, 4, 4];

/** An object type and a relation on it: what a statement's text may depend on, besides the model. */
export interface Shape {
  objectType: string;
  relation: string;
}

interface Place {
  /** SQL for the object's type and id. */
  type: string;
  id: string;
  /** The `"type name"` of each term on the way here. */
  path: string[];
  hops: number;
  /** Set for a bound type. */
  row?: Row | undefined;
  /** For the bound objects on the way here: that each lies in an active org, or in none. */
  owed: string[];
  /** On the subtracted side, undecided and false differ. */
  isSubtracted: boolean;
}

interface Parent {
  link: string;
  /** SQL for whether the parent in this hop's row grants what is asked. */
  holds: string;
  mayBeUser: boolean;
}

const undecided = "null::boolean";
// Only the model's own names are written into SQL, and parseRules has vetted those.
const quoted = (name: string): string => `'${name}'`;
const nameArray = (names: string[]): string => `'{${[...new Set(names)].join(",")}}'::text[]`;
/** The same as `flametrench.is_barred`, without the cost of a call for the two types that most checks meet. */
function barredSql(type: string, id: string): string {
  const table = { "'usr'": "users", "'org'": "orgs" }[type];
  if (!table) return `${common.is_barred}(${type}, ${id})`;
  return `exists (select from flametrench.${table} where id::text collate "C" = ${id} and status <> 'active' offset 0)`;
}

/**
 * SQL that says whether `asked.subject_type, asked.subject_id` holds a relation on `asked.object_id`. Without a shape it
 * is an exact match on `asked.object_type, asked.relation`.
 *
 * The model is unrolled into index lookups, which settle nearly every check. They use SQL's three-valued logic, and
 * give null where they meet recursion or a crowd; only then need `flametrench.evaluate_all` read the graph.
 */
export function compileLookups(program: Program, shape: Shape | null): string {
  const root = {
    type: shape ? quoted(shape.objectType) : "asked.object_type",
    id: "asked.object_id",
    path: [],
    hops: 0,
    owed: [],
    isSubtracted: false,
  };
  return shape
    ? unroll(program, shape, root)
    : `(${anyOf(visit(program, root, "array[asked.relation]", []))} and not ${common.is_barred}(${root.type}, asked.object_id))`;
}

/** Otherwise it is an exact match on stored tuples. */
export function isUnrolled({ terms, tables }: Program, { objectType, relation }: Shape): boolean {
  return terms.has(`${objectType} ${relation}`) || tables.has(objectType);
}

export const subjectIsBarred = `case asked.subject_type when 'usr' then ${barredSql("'usr'", "asked.subject_id")}
  else ${common.is_barred}(asked.subject_type, asked.subject_id) end`;

/**
 * Two lookups: the subject's own tuples on the object, and in one scan its wildcards, sets and parents. The scan's limit
 * is a subquery to keep the planner's estimate low, since a high one has every run compiled just in time.
 */
function visit(program: Program, { type, id, hops }: Place, relations: string, parents: Parent[]): string[] {
  const row = `up_${hops}`;
  const toParents = parents.map(({ link, holds }) => `when ${row}.relation = ${quoted(link)} then ${holds}`);
  const isParent = `${row}.subject_relation = '' and ${row}.subject_id <> '*'`;
  const isSet = `(${row}.subject_relation <> '' or ${row}.subject_id = '*') and array_position(${relations}, ${row}.relation) is not null`;
  const links = nameArray(parents.map(({ link }) => link));
  const lookups = [
    `exists (select from flametrench.tuples where subject_id = asked.subject_id and subject_type = asked.subject_type
      and subject_relation = '' and object_type = ${type} and object_id = ${id} and relation = any (${relations})
      and ${isLive("tuples")} offset 0)`,
    `${common.any_within}(${widths[hops]}, array(
      select case when ${row}.subject_id = '*' then ${row}.subject_type = asked.subject_type
        when ${row}.subject_relation <> '' then ${common.set_holds}('${flatSets(program)}',
          ${row}.subject_type, ${row}.subject_id, ${row}.subject_relation, asked.subject_type, asked.subject_id)
        ${toParents.join(" ")} end
      from flametrench.tuples as ${row}
      where ${row}.object_id collate "POSIX" = (${id}) collate "POSIX" and ${row}.object_type = ${type} and ${isLive(row)}
        and (${row}.subject_type <> 'usr' or ${row}.subject_relation <> '' or ${row}.subject_id = '*')
        and ${parents.length > 0 ? `case when ${isParent} then ${row}.relation = any (${links}) else ${isSet} end` : isSet}
      limit (select ${(widths[hops] ?? 0) + 1})))`,
  ];
  // That scan passes over users, so a user who is a parent leaves the answer open.
  const toUsers = parents.filter(({ mayBeUser }) => mayBeUser).map(({ link }) => link);
  if (toUsers.length > 0) {
    lookups.push(`(exists (select from flametrench.tuples where object_id = ${id} and object_type = ${type}
      and relation = any (${nameArray(toUsers)}) and subject_type = 'usr' offset 0) and null)`);
  }
  return lookups;
}

/** For each relation with a rule, the tuples that put a subject in it; null where tuples alone do not tell. */
function flatSets({ terms, tables }: Program): string {
  const entries = [...terms]
    .filter(([key]) => !key.includes("."))
    .map(([key, { direct, via, any }]) => [key, via.length + any.length === 0 ? direct : null]);
  return JSON.stringify(Object.fromEntries([...entries, ...[...tables.keys()].map((type) => [type, null])]));
}

function unroll(program: Program, shape: Shape, root: Place): string {
  let visitsLeft = mostVisits;

  /** `isOrgKnown` where the caller has seen that this is an active org. */
  function onObject(type: string, names: string[], from: Place, id = canonical(from.id), isOrgKnown = false): string {
    const bound = program.tables.get(type);
    const row = bound && rowsOfType(bound, `row_${from.hops}`);
    let holds = unionOf(type, names, { ...from, row });
    if (holds === undecided) return holds;
    // Undecided and not false, so that suspending an org does not lift a block that rests on it.
    if (ownTypes.includes(type) && !isOrgKnown)
      holds = `case when ${barredSql(from.type, from.id)} then null else ${holds} end`;
    if (bound?.mayLieInOrg && from.isSubtracted) holds = `case when ${stands(from, "null")} then ${holds} end`;
    return row ? `true = any (array(select ${holds} from ${row.from} where ${holdsId(row.id, id)}))` : holds;
  }

  function stands({ type, id }: Place, member: string): string {
    return `${program.engine.stands}(${nameArray(program.links)}, ${type}, ${id}, ${member})`;
  }

  /** A grant counts once what is owed is paid. An object in an active org pays for all that lies in it. */
  function paying(grants: string[], place: Place, bound: BoundType | undefined, member = "null"): string[] {
    const owed = [...(bound?.mayLieInOrg ? [stands(place, member)] : []), ...place.owed];
    if (grants.length === 0 || owed.length === 0) return grants;
    const isInOrg =
      bound?.mayLieInOrg && owed.length > 1
        ? [`${program.engine.row_is_in_org}(${place.type}, ${place.id}, ${member})`]
        : [];
    return [`(${anyOf(grants)} and (${anyOf([...isInOrg, allOf(owed)])} or null))`];
  }

  /** What is owed for a parent of this object. */
  function above(place: Place, bound: BoundType | undefined, type: string, id: string): Place {
    const owed = [...(bound?.mayLieInOrg ? [stands(place, "null")] : []), ...place.owed];
    return { ...place, type: quoted(type), id, hops: place.hops + 1, owed };
  }

  /** Some row of the source, for this object, meets the condition. */
  function inRows(bound: BoundType, row: Row, source: RowSource, condition: (row: Row) => string): string {
    if (isOwnRow(bound, source)) return `${allOf([row.gives(source), condition(row)])} is true`;
    const joined = rowsOfSource(source, "joined");
    return `exists (select from ${joined.from} where ${holdsId(joined.id, row.id)} and ${joined.gives(source)} and ${condition(joined)} offset 0)`;
  }

  function onParent(bound: BoundType, place: Place, link: RowSource, names: string[], parent: IdSql): string {
    const next = above(place, bound, link.subjectType, asText(parent));
    if (link.subjectType !== "org") return onObject(link.subjectType, names, next, parent);
    return `case when ${isActiveOrg(parent)} then ${onObject("org", names, { ...next, owed: [] }, parent, true)} end`;
  }

  function parentsInRows(bound: BoundType, row: Row, place: Place, vias: Via[]): string[] {
    return bound.sources.flatMap((link) => {
      const names = vias.filter((via) => via.link === link.relation).map(({ relation }) => relation);
      if (names.length === 0) return [];
      if (isOwnRow(bound, link))
        return allOf([row.gives(link), onParent(bound, place, link, names, row.subject(link))]);
      const [joined, width] = [rowsOfSource(link, `joined_${place.hops}`), widths[place.hops] ?? 0];
      return `${common.any_within}(${width}, array(select ${onParent(bound, place, link, names, joined.subject(link))}
        from ${joined.from} where ${holdsId(joined.id, row.id)} and ${joined.gives(link)} limit (select ${width + 1})))`;
    });
  }

  /** The cheapest first: the row's own columns cost nothing, and a parent's answer needs no judging. */
  function lookUp(type: string, place: Place, direct: string[], vias: Via[]): string[] {
    const [bound, { row }] = [program.tables.get(type), place];
    const sources = bound?.sources.filter(({ relation }) => direct.includes(relation)) ?? [];
    const granted = (among: RowSource[]): string[] =>
      among.map((source) => {
        const isSubject = (each: Row): string => {
          if (!source.subject) return "true";
          // The row in hand needs no index, and printing an id costs less than reading one.
          if (each === row) return `${asText(each.subject(source))} = asked.subject_id`;
          return holdsId(each.subject(source), canonical("asked.subject_id"));
        };
        return allOf([
          `asked.subject_type = '${source.subjectType}'`,
          bound && row ? inRows(bound, row, source, isSubject) : "false",
        ]);
      });
    const inColumns = sources.filter((source) => bound && source.subject && isOwnRow(bound, source));
    const inJoins = sources.filter((source) => source.subject && !inColumns.includes(source));
    // A wildcard is nobody's own grant, even when everyone is who is asked about.
    const member = bound?.outsiders
      ? "null"
      : "case asked.subject_type when 'usr' then nullif(asked.subject_id, '*') end";
    const fromRows = bound && row ? parentsInRows(bound, row, place, vias) : [];
    const [own = "", ...others] = visit(program, place, nameArray(direct), storedParents(vias, place, bound));
    return [
      ...paying(granted(inColumns), place, bound, member),
      ...fromRows,
      ...paying([...granted(inJoins), own], place, bound, member),
      ...paying([...granted(sources.filter(({ subject }) => !subject)), ...others], place, bound),
    ];
  }

  function unionOf(type: string, names: string[], from: Place): string {
    const keys = names.map((name) => `${type} ${name}`);
    if (keys.some((key) => from.path.includes(key)) || visitsLeft === 0 || from.hops === widths.length)
      return undecided;
    const place = { ...from, path: [...from.path, ...keys] };
    const terms = names.map((name) => termOf(program, type, name));
    const [direct, vias] = [terms.flatMap((term) => term.direct), terms.flatMap((term) => term.via)];
    const readsTuples = direct.length + vias.length > 0;
    if (readsTuples) visitsLeft -= 1;
    return anyOf([
      ...(readsTuples ? lookUp(type, place, direct, vias) : []),
      ...terms.flatMap((term) => term.any).map((name) => unionOf(type, [name], place)),
      ...terms.filter((term) => term.all.length > 0).map((term) => condition(type, term, place)),
    ]);
  }

  function condition(type: string, { all, not }: Term, place: Place): string {
    const subtracted = { ...place, owed: [], isSubtracted: true };
    return allOf([
      ...all.map((name) => unionOf(type, [name], place)),
      ...not.map((name) => `not ${unionOf(type, [name], subtracted)}`),
    ]);
  }

  /** Where rows give a link, a stored one is rare, and is left to the walk. */
  function storedParents(vias: Via[], place: Place, bound: BoundType | undefined): Parent[] {
    const { hops } = place;
    return [...new Map(vias.map(({ link, types }) => [link, types]))].map(([link, types]) => {
      const names = vias.filter((via) => via.link === link).map(({ relation }) => relation);
      const isInRows = bound?.sources.some(({ relation }) => relation === link);
      const branches = (isInRows ? [] : (types ?? likelyParents(program, link, names))).flatMap((type) => {
        const holds = onObject(type, names, {
          ...place,
          type: quoted(type),
          id: `up_${hops}.subject_id`,
          hops: hops + 1,
          owed: [],
        });
        // Left out, it is undecided all the same, and the text stays small however many types the model has.
        return holds === undecided ? [] : `when ${quoted(type)} then ${holds}`;
      });
      return {
        link,
        mayBeUser: types?.includes("usr") ?? true,
        holds: branches.length > 0 ? `case up_${hops}.subject_type ${branches.join(" ")} end` : undecided,
      };
    });
  }

  return onObject(shape.objectType, [shape.relation], root);
}

/** Rule JSON does not say what a link leads to. A wrong guess costs time, and never changes an answer. */
function likelyParents({ terms }: Program, link: string, relations: string[]): string[] {
  const types = [...new Set(["org", ...[...terms.keys()].map((key) => key.slice(0, key.indexOf(" ")))])];
  const named = types.filter((type) => link.split("_").includes(type));
  if (named.length > 0) return named;
  return types.filter((type) => type === "org" || relations.some((relation) => terms.has(`${type} ${relation}`)));
}
