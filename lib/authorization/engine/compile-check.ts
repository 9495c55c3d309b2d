import { engine } from "./functions.ts";
import { type Program, type Term, termOf, type Via } from "./program.ts";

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
const anyOf = (conditions: string[]): string => `(${conditions.join(" or ") || "false"})`;

/** The same as `flametrench.is_barred`, without the cost of a call for the two types that most checks meet. */
function barredSql(type: string, id: string): string {
  const table = { "'usr'": "users", "'org'": "orgs" }[type];
  if (!table) return `${engine.is_barred}(${type}, ${id})`;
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
  };
  return shape
    ? unroll(program, shape, root)
    : `(${visit(program, root, "array[asked.relation]", [])} and not ${engine.is_barred}(${root.type}, asked.object_id))`;
}

export const subjectIsBarred = `case asked.subject_type when 'usr' then ${barredSql("'usr'", "asked.subject_id")}
  else ${engine.is_barred}(asked.subject_type, asked.subject_id) end`;

/**
 * Two lookups: the subject's own tuples on the object, and in one scan its wildcards, sets and parents. The scan's limit
 * is a subquery to keep the planner's estimate low, since a high one has every run compiled just in time.
 */
function visit(program: Program, { type, id, hops }: Place, relations: string, parents: Parent[]): string {
  const row = `up_${hops}`;
  const toParents = parents.map(({ link, holds }) => `when ${row}.relation = ${quoted(link)} then ${holds}`);
  const isParent = `${row}.subject_relation = '' and ${row}.subject_id <> '*'`;
  const isSet = `(${row}.subject_relation <> '' or ${row}.subject_id = '*') and array_position(${relations}, ${row}.relation) is not null`;
  const links = nameArray(parents.map(({ link }) => link));
  const lookups = [
    `exists (select from flametrench.tuples where subject_id = asked.subject_id and subject_type = asked.subject_type
      and subject_relation = '' and object_type = ${type} and object_id = ${id} and relation = any (${relations}) offset 0)`,
    `${engine.any_within}(${widths[hops]}, array(
      select case when ${row}.subject_id = '*' then ${row}.subject_type = asked.subject_type
        when ${row}.subject_relation <> '' then ${engine.set_holds}('${flatSets(program)}',
          ${row}.subject_type, ${row}.subject_id, ${row}.subject_relation, asked.subject_type, asked.subject_id)
        ${toParents.join(" ")} end
      from flametrench.tuples as ${row}
      where ${row}.object_id collate "POSIX" = (${id}) collate "POSIX" and ${row}.object_type = ${type}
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
  return anyOf(lookups);
}

/** For each relation with a rule, the tuples that put a subject in it; null where tuples alone do not tell. */
function flatSets({ terms }: Program): string {
  const entries = [...terms]
    .filter(([key]) => !key.includes("."))
    .map(([key, { direct, via, any }]) => [key, via.length + any.length === 0 ? direct : null]);
  return JSON.stringify(Object.fromEntries(entries));
}

function unroll(program: Program, shape: Shape, root: Place): string {
  let visitsLeft = mostVisits;

  function onObject(type: string, names: string[], place: Place): string {
    const holds = unionOf(type, names, place);
    if (holds === undecided || !["usr", "org", "grp"].includes(type)) return holds;
    // Undecided and not false, so that suspending an org does not lift a block that rests on it.
    return `case when ${barredSql(place.type, place.id)} then null else ${holds} end`;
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
      ...(readsTuples ? [visit(program, place, nameArray(direct), parentsOf(vias, place))] : []),
      ...terms.flatMap((term) => term.any).map((name) => unionOf(type, [name], place)),
      ...terms.filter((term) => term.all.length > 0).map((term) => condition(type, term, place)),
    ]);
  }

  function condition(type: string, { all, not }: Term, place: Place): string {
    const holds = (name: string): string => unionOf(type, [name], place);
    return `(${[...all.map(holds), ...not.map((name) => `not ${holds(name)}`)].join(" and ")})`;
  }

  function parentsOf(vias: Via[], { hops, path }: Place): Parent[] {
    return [...new Map(vias.map(({ link, types }) => [link, types]))].map(([link, types]) => {
      const names = vias.filter((via) => via.link === link).map(({ relation }) => relation);
      const branches = (types ?? likelyParents(program, link, names)).flatMap((type) => {
        const holds = onObject(type, names, { type: quoted(type), id: `up_${hops}.subject_id`, path, hops: hops + 1 });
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
