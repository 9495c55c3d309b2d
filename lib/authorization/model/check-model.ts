import { Role } from "../../input/fields.ts";
import type { RuleNode, Rules } from "../../platform/settings/rule-format.ts";
import { ownTypes } from "./names.ts";
import { allNodes, faultyModel, ruleOf, subjectTypesOf } from "./parse-rules.ts";

/** What the compiler checks, once more for callers without one, and what it cannot. Rule JSON is not held to this. */
export function checkModel(rules: Rules): void {
  for (const [type, relations] of Object.entries(rules)) {
    for (const [relation, rule] of Object.entries(relations)) {
      for (const node of allNodes(rule)) {
        const problem = problemWith(rules, type, relation, node);
        if (problem) throw faultyModel(`${type}.${relation}`, problem);
      }
    }
  }
}

function problemWith(rules: Rules, type: string, relation: string, node: RuleNode): string | undefined {
  const lacks = (onType: string, name: string): boolean =>
    !Role.safeParse(name).success && !ruleOf(rules, onType, name);
  switch (node.type) {
    case "this": {
      const unknown = node.subject_types?.find((name) => !Object.hasOwn(rules, name) && !ownTypes.includes(name));
      return unknown && `the model has no type "${unknown}"`;
    }
    case "computed_userset":
      return lacks(type, node.relation)
        ? `${type} has no relation "${node.relation}". Declare it with direct()`
        : undefined;
    case "tuple_to_userset": {
      const { tupleset_relation: link, computed_userset_relation: onParent } = node;
      const parents = subjectTypesOf(rules, type, link);
      if (!parents) return `"${link}" is no link of ${type}. Declare it with parent()`;
      return parents.every((parent) => lacks(parent, onParent))
        ? `${parents.join(" or ")} has no relation "${onParent}"`
        : undefined;
    }
    case "exclusion":
      return relationsBehind(rules, type, node.subtract).has(relation) ? "it excludes whoever holds it" : undefined;
    default:
      return undefined;
  }
}

function relationsBehind(rules: Rules, type: string, start: RuleNode): Set<string> {
  const namedIn = (nodes: RuleNode[]): string[] =>
    allNodes(nodes).flatMap((node) => (node.type === "computed_userset" ? [node.relation] : []));
  const relations = new Set(namedIn([start]));
  for (const relation of relations)
    for (const next of namedIn(ruleOf(rules, type, relation) ?? [])) relations.add(next);
  return relations;
}
