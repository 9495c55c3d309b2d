import { onlyRow } from "../../db/database.ts";
import { preparedStatement, runPrepared } from "../../db/prepared.ts";
import { remembered } from "../../db/remembered.ts";
import type { Context } from "../../platform/context/context.ts";
import type { SubjectRef } from "../model/names.ts";
import type { Shape } from "./compile-check.ts";
import { engine } from "./functions.ts";
import { type Program, programOf, type Term, termOf } from "./program.ts";

/** Whoever holds `origin`, a `"type relation"`, on a tuple's subject may hold `relation` on its object. */
interface Edge {
  /** Its relation is "" for the subject itself. */
  origin: string;
  subject_relation: string;
  object_type: string;
  tuple_relations: string[];
  relation: string;
}

/** The way down from a type of subject to the objects of one shape. */
interface Route {
  /** The kinds that it was laid out for, as the database sent them. */
  kinds: string;
  inner: string;
  last: string;
  /** False where an intersection or exclusion is on the way, so that what is reached must still be checked. */
  isExact: boolean;
}

const mostRoutes = 200;
const routes = new WeakMap<Program, Map<string, Route>>();

interface Bounds {
  mostSteps: number;
  mostIds: number;
  /** With it, the first `mostIds` after this one are wanted. Without it, all or none. */
  after?: string;
}

const statement = preparedStatement(`select kinds, array_to_json(ids)::text as ids
  from ${engine.reach}($1, $2, $3::text::jsonb, $4::text::jsonb, $5, $6, $7)`);

/**
 * The objects on which the subject may hold the relation, in order, or null past the bounds.
 *
 * Any set may be a subject, so the model alone does not tell which relations lead to a shape: the kinds of tuple in use
 * do. Each run reports them, and is repeated if its route was laid out for others.
 */
export async function reach(
  context: Context,
  { subjectType, subjectId }: SubjectRef,
  target: Shape,
  { mostSteps, mostIds, after }: Bounds,
): Promise<{ ids: string[] | null; isExact: boolean }> {
  const program = programOf(context.settings.rules);
  const known = remembered(routes, program, () => new Map());
  const key = `${subjectType} ${target.objectType} ${target.relation}`;
  let route = known.get(key) ?? layOut(program, subjectType, target, "");
  for (;;) {
    const parameters = [subjectType, subjectId, route.inner, route.last, mostSteps, mostIds, after ?? null];
    const row = onlyRow(await runPrepared<{ kinds: string; ids: string | null }>(context.db, statement, parameters));
    if (row.kinds === route.kinds) return { ids: JSON.parse(row.ids ?? "null"), isExact: route.isExact };
    route = layOut(program, subjectType, target, row.kinds);
    if (known.size >= mostRoutes) known.clear();
    known.set(key, route);
  }
}

function layOut(program: Program, subjectType: string, target: Shape, kindsInUse: string): Route {
  // The sorts of tuple in use, other than those for a single user. `subjectRelation` is "" for a link.
  const kinds = [...new Set(kindsInUse.split(","))].map((kind) => {
    const [subjectType = "", subjectRelation = "", relation = "", objectType = ""] = kind.split(" ");
    return { subjectType, subjectRelation, relation, objectType };
  });
  const edges: Edge[] = [];
  const targetKey = `${target.objectType} ${target.relation}`;
  const wanted = new Map([[targetKey, target]]);
  let isExact = true;

  for (const { objectType, relation } of wanted.values()) {
    const { direct, via, isWhole } = sourcesOf(program, objectType, relation);
    isExact &&= isWhole;
    const addEdge = (type: string, from: string, subject_relation: string, tuple_relations: string[]): void => {
      const origin = `${type} ${from}`;
      edges.push({ origin, subject_relation, object_type: objectType, tuple_relations, relation });
      if (from !== "") wanted.set(origin, { objectType: type, relation: from });
    };
    const onType = kinds.filter((kind) => kind.objectType === objectType);

    addEdge(subjectType, "", "", direct);
    for (const set of onType.filter((kind) => kind.subjectRelation !== "" && direct.includes(kind.relation))) {
      addEdge(set.subjectType, set.subjectRelation, set.subjectRelation, [set.relation]);
    }
    for (const { link, relation: onParent, types } of via) {
      const linked = onType.filter((kind) => kind.subjectRelation === "" && kind.relation === link);
      for (const type of types ?? ["usr", ...linked.map((kind) => kind.subjectType)])
        addEdge(type, onParent, "", [link]);
    }
  }
  const keyOf = (edge: Edge): string => `${edge.object_type} ${edge.relation}`;
  const origins = new Set(edges.map(({ origin }) => origin));
  const inner = byOrigin(edges.filter((edge) => origins.has(keyOf(edge))));
  return { kinds: kindsInUse, inner, last: byOrigin(edges.filter((edge) => keyOf(edge) === targetKey)), isExact };
}

function byOrigin(edges: Edge[]): string {
  const grouped = new Map<string, object[]>();
  for (const { origin, ...edge } of edges) remembered(grouped, origin, () => []).push(edge);
  return JSON.stringify(Object.fromEntries(grouped));
}

/** Tuples and parents of which at least one is needed. Of a condition one side will do, and the narrowest is taken. */
function sourcesOf(
  program: Program,
  type: string,
  name: string,
  seen = new Set<string>(),
): Pick<Term, "direct" | "via"> & { isWhole: boolean } {
  if (seen.has(name)) return { direct: [], via: [], isWhole: true };
  const { direct, via, any, all } = termOf(program, type, name);
  const of = (other: string) => sourcesOf(program, type, other, new Set([...seen, name]));
  const narrowest = all
    .map(of)
    .sort((a, b) => a.via.length - b.via.length)
    .slice(0, 1);
  const inner = [...any.map(of), ...narrowest];
  return {
    direct: [...direct, ...inner.flatMap((sources) => sources.direct)],
    via: [...via, ...inner.flatMap((sources) => sources.via)],
    isWhole: all.length === 0 && inner.every((sources) => sources.isWhole),
  };
}
