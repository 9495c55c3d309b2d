import type { BoundType, RowSource } from "../../platform/settings/table-format.ts";
import type { Shape } from "./compile-check.ts";
import { type Program, sourcesOf } from "./program.ts";
import { isOwnRow, otherLinks, restsOnParent } from "./row-sql.ts";

/** The objects of one type on which the subject may hold a relation. */
export interface Node extends Shape {
  /** Its place in what `flametrench.reach` returns. */
  index: number;
  edges: Edge[];
}

/** One way into a node: stored tuples of some relations, or one source's rows. */
export interface Edge {
  origin: Node | "subject" | "everyone";
  subjectType: string;
  through: { subjectRelation: string; relations: string[] } | RowSource;
  /** What a bound object needs besides: a row, an active org, or the subject as a member of that. */
  needs?: "row" | "org" | "member" | undefined;
  /** Set where a row needs nothing after all, if its other link columns are null. */
  restsIfAlone?: true | undefined;
  /** Its step in `flametrench.reach`, where that fills its node. */
  step?: number;
  /** For the target's edges: the step that finds what this one alone leads to, and the place of that. */
  last?: { step: number; place: number };
}

/** The way down from a type of subject to the objects of one shape. */
export interface Route {
  /** The kinds that it was laid out for, as the database sent them. */
  kinds: string;
  target: Node;
  /** False where an intersection or exclusion is on the way, so that what is reached must still be checked. */
  isExact: boolean;
  /** These two are for `flametrench.reach`. */
  json: string;
  places: number;
}

export const isRows = (through: Edge["through"]): through is RowSource => "index" in through;

export function layOutRoute(program: Program, subjectType: string, shape: Shape, kindsInUse: string): Route {
  // The sorts of tuple in use, other than those for a single user. `subjectRelation` is "" for a link.
  const kinds = [...new Set(kindsInUse.split(","))].map((kind) => {
    const [subjectType = "", subjectRelation = "", relation = "", objectType = ""] = kind.split(" ");
    return { subjectType, subjectRelation, relation, objectType };
  });
  const nodes = new Map<string, Node>();
  /** Origins first, so that one round follows all but cycles. */
  const ordered: Node[] = [];
  let [places, isExact] = [2, true];

  const hasStoredLinks = ({ type }: BoundType): boolean =>
    kinds.some(({ objectType, relation }) => objectType === type && program.links.includes(relation));

  function needsOf(bound: BoundType | undefined, edge: Edge): Pick<Edge, "needs" | "restsIfAlone"> {
    if (!bound) return {};
    const { origin, through } = edge;
    if (!bound.mayLieInOrg) return isRows(through) && isOwnRow(bound, through) ? {} : { needs: "row" };
    if (
      typeof origin === "object" &&
      isRows(through) &&
      restsOnParent(program.tables, bound, through) &&
      !hasStoredLinks(bound)
    )
      return otherLinks(bound, through).length === 0 ? {} : { needs: "org", restsIfAlone: true };
    return { needs: origin === "subject" && subjectType === "usr" && !bound.outsiders ? "member" : "org" };
  }

  function nodeOf(objectType: string, relation: string): Node {
    const known = nodes.get(`${objectType} ${relation}`);
    if (known) return known;
    const node: Node = { objectType, relation, index: places++, edges: [] };
    nodes.set(`${objectType} ${relation}`, node);
    const { direct, via, isWhole } = sourcesOf(program, objectType, relation);
    isExact &&= isWhole;
    const bound = program.tables.get(objectType);
    const onType = kinds.filter((kind) => kind.objectType === objectType);
    const add = (origin: Edge["origin"], subjectType: string, through: Edge["through"]): void => {
      const edge = { origin, subjectType, through };
      node.edges.push({ ...edge, ...needsOf(bound, edge) });
    };

    for (const origin of direct.length > 0 ? (["subject", "everyone"] as const) : [])
      add(origin, subjectType, { subjectRelation: "", relations: direct });
    for (const { subjectType, subjectRelation, relation } of onType)
      if (subjectRelation && direct.includes(relation))
        add(nodeOf(subjectType, subjectRelation), subjectType, { subjectRelation, relations: [relation] });
    for (const source of bound?.sources ?? [])
      if (source.subjectType === subjectType && direct.includes(source.relation))
        add(source.subject ? "subject" : "everyone", subjectType, source);
    for (const { link, relation: onParent, types } of via) {
      const linked = onType.filter((kind) => kind.subjectRelation === "" && kind.relation === link);
      for (const type of new Set(["usr", ...linked.map((kind) => kind.subjectType)]))
        if (types?.includes(type) ?? true)
          add(nodeOf(type, onParent), type, { subjectRelation: "", relations: [link] });
      for (const source of bound?.sources.filter(({ relation }) => relation === link) ?? [])
        add(nodeOf(source.subjectType, onParent), source.subjectType, source);
    }
    ordered.push(node);
    return node;
  }

  const target = nodeOf(shape.objectType, shape.relation);
  const bound = program.tables.get(target.objectType);
  const isOrigin = ordered.some(({ edges }) => edges.some(({ origin }) => origin === target));
  const steps: object[] = [];
  for (const node of ordered.filter((node) => node !== target || isOrigin))
    for (const edge of node.edges)
      edge.step =
        steps.push(stepOf(node, edge, { target: node.index, needs: edge.needs, rests: edge.restsIfAlone })) - 1;
  // The host's own query reads the target's own columns, and judges its rows.
  for (const edge of target.edges.filter(({ through }) => !(bound && isRows(through) && isOwnRow(bound, through)))) {
    edge.last = { step: steps.length, place: places++ };
    steps.push(stepOf(target, edge, { target: edge.last.place, is_last: true }));
  }
  return { kinds: kindsInUse, target, isExact, json: JSON.stringify(steps), places };
}

function stepOf({ objectType }: Node, { origin, subjectType, through }: Edge, rest: object): object {
  return {
    origin: typeof origin === "object" ? origin.index : ["subject", "everyone"].indexOf(origin),
    object_type: objectType,
    ...(isRows(through)
      ? { source: through.index }
      : { subject_type: subjectType, subject_relation: through.subjectRelation, relations: through.relations }),
    ...rest,
  };
}
