import { remembered } from "../../db/remembered.ts";
import type { RuleNode, Rules } from "../../platform/settings/rule-format.ts";
import type { Settings } from "../../platform/settings/settings.ts";
import type { Bindings } from "../../platform/settings/table-format.ts";
import { allLinks, isConditional, ruleOf, subjectTypesOf } from "../model/parse-rules.ts";
import { type Engine, engineFunctions } from "./functions.ts";

export interface Via {
  link: string;
  relation: string;
  /** Absent where a parent may be of any type. */
  types?: string[] | undefined;
}

/** One question about an object: either a union (`direct`, `via`, `any`) or a condition (`all`, `not`), never both. */
export interface Term {
  /** The relations whose tuples grant it. */
  direct: string[];
  via: Via[];
  // These name other terms of the same object.
  any: string[];
  all: string[];
  not: string[];
}

/**
 * A model with its unions flattened, by `"type name"`. A name is a relation, or such as `view.1` for a part of one.
 * Everything that evaluates or searches reads this, and never the rules.
 */
export interface Program {
  terms: Map<string, Term>;
  /** For `flametrench.evaluate_all`: each relation's term with all that it needs on the same object, and each bound type. */
  json: string;
  links: string[];
  tables: Bindings;
  engine: Engine;
}

export type Setup = Pick<Settings, "rules" | "tables">;

const emptyTerm = (): Term => ({ direct: [], via: [], any: [], all: [], not: [] });
const programs = new WeakMap<Bindings, Program>();

/** A relation without a rule is an exact match. */
export function termOf({ terms }: Pick<Program, "terms">, type: string, name: string): Term {
  return terms.get(`${type} ${name}`) ?? { ...emptyTerm(), direct: [name] };
}

export function programOf(setup: Setup): Program {
  return remembered(programs, setup.tables, () => compileProgram(setup));
}

/** Makes something once for each instance's program. */
export function perProgram<Value>(create: (program: Program, setup: Setup) => Value): (setup: Setup) => Value {
  const values = new WeakMap<Bindings, Value>();
  return (setup) => remembered(values, setup.tables, () => create(programOf(setup), setup));
}

function compileProgram({ rules, tables }: Setup): Program {
  const terms = new Map<string, Term>();
  const relations = Object.entries(rules).flatMap(([type, named]) =>
    Object.entries(named).map(([relation, rule]) => ({ type, relation, rule })),
  );
  for (const { type, relation, rule } of relations) {
    for (const [name, term] of flatten(rules, type, relation, rule)) terms.set(`${type} ${name}`, term);
  }
  for (const term of terms.values()) term.via = withoutImplied({ terms }, term.via);
  const entries = relations.map(({ type, relation }) => [`${type} ${relation}`, partsOf({ terms }, type, relation)]);
  const links = allLinks(rules);
  const bound = [...tables].map(([type, { mayLieInOrg, outsiders }]) => [
    type,
    mayLieInOrg ? { links: `{${links}}`, members: !outsiders } : {},
  ]);
  const json = JSON.stringify(Object.fromEntries([...entries, ...bound]));
  return { terms, json, links, tables, engine: engineFunctions(tables).names };
}

function flatten(rules: Rules, type: string, relation: string, rule: RuleNode[]): Map<string, Term> {
  const terms = new Map<string, Term>();
  function newTerm(): [string, Term] {
    const [name, term] = [terms.size === 0 ? relation : `${relation}.${terms.size}`, emptyTerm()];
    terms.set(name, term);
    return [name, term];
  }

  function condition(all: RuleNode[], not: RuleNode[]): string {
    const [name, term] = newTerm();
    Object.assign(term, { all: all.map((node) => union([node])), not: not.map((node) => union([node])) });
    return name;
  }

  function union(nodes: RuleNode[]): string {
    const [name, term] = newTerm();
    const merged = new Set<string>();
    // `path` holds the relations being merged, of which the last is what `this` means.
    function merge(node: RuleNode, path: string[]): void {
      if (node.type === "this") term.direct.push(path.at(-1) ?? relation);
      else if (node.type === "union") for (const inner of node.of) merge(inner, path);
      else if (node.type === "exclusion") term.any.push(condition([node.base], [node.subtract]));
      else if (node.type === "computed_userset") mergeRelation(node.relation, path);
      else if (node.type === "tuple_to_userset") {
        const link = node.tupleset_relation;
        term.via.push({ link, relation: node.computed_userset_relation, types: subjectTypesOf(rules, type, link) });
      } else term.any.push(condition(node.of, []));
    }
    function mergeRelation(other: string, path: string[]): void {
      const otherRule = ruleOf(rules, type, other) ?? [];
      if (isConditional(otherRule)) term.any.push(other);
      // The term refers to itself, so that the cycle still leaves it undecided where nothing else grants it.
      else if (path.includes(other)) term.any.push(name);
      else if (!merged.has(other)) {
        merged.add(other);
        for (const node of [{ type: "this" } as const, ...otherRule]) merge(node, [...path, other]);
      }
    }
    for (const node of nodes) merge(node, [relation]);
    Object.assign(term, { direct: [...new Set(term.direct)], any: [...new Set(term.any)] });
    return name;
  }

  union(isConditional(rule) ? rule : [{ type: "this" }, ...rule]);
  return terms;
}

/** Asking a parent for `manage` adds nothing beside asking it for a `view` that `manage` implies. */
function withoutImplied(program: Pick<Program, "terms">, vias: Via[]): Via[] {
  // A union's direct relations are those that were merged into it whole.
  const covers = (wide: Via, narrow: Via): boolean =>
    wide.link === narrow.link &&
    (wide.relation === narrow.relation ||
      (wide.types?.every((type) => termOf(program, type, wide.relation).direct.includes(narrow.relation)) ?? false));
  return vias.reduce<Via[]>(
    (kept, via) =>
      kept.some((other) => covers(other, via)) ? kept : [...kept.filter((other) => !covers(via, other)), via],
    [],
  );
}

function partsOf(program: Pick<Program, "terms">, type: string, relation: string): object[] {
  const names = new Set([relation]);
  const parts = [];
  for (const name of names) {
    const { direct, via, any, all, not } = termOf(program, type, name);
    const uses = Object.entries({ any, all, not }).flatMap(([kind, others]) => others.map((other) => [kind, other]));
    for (const other of [...any, ...all, ...not]) names.add(other);
    parts.push({ name, direct, via, uses });
  }
  return parts;
}

/** Each `"type relation"` whose tuples some exclusion subtracts. The type is `*` behind a link of any type. */
export function subtractedRelations(program: Program): string[] {
  const keys = [...program.terms].flatMap(([key, { not }]) => not.map((name) => `${key.split(" ")[0]} ${name}`));
  const [pending, subtracted] = [new Set(keys), new Set<string>()];
  for (const key of pending) {
    const [type = "", name = ""] = key.split(" ");
    const { direct, via, any, all } = termOf(program, type, name);
    for (const relation of direct) subtracted.add(`${type} ${relation}`);
    for (const other of [...any, ...all]) pending.add(`${type} ${other}`);
    for (const { types = ["*"], relation } of via) for (const parent of types) pending.add(`${parent} ${relation}`);
  }
  return [...subtracted];
}

/** Tuples and parents of which at least one is needed. Of a condition one side will do, and the narrowest is taken. */
export function sourcesOf(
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
