import { z } from "zod";
import { type FlametrenchError, invalidSetup } from "../../errors/flametrench-error.ts";
import { Role } from "../../input/fields.ts";
import { limits } from "../../input/limits.ts";
import type { RuleNode, Rules } from "../../platform/settings/rule-format.ts";

// Names are written into SQL, so this pattern is also what keeps a model from being a statement.
const namePattern = /^[a-z_][a-z0-9_]{1,31}$/;
const nameProblem = "a name is 2 to 32 lower-case letters, digits and underscores";
const Name = z.string().regex(namePattern, nameProblem);

function nodeSchema(levelsLeft: number): z.ZodType<RuleNode> {
  if (levelsLeft === 0) return z.never(`a rule nests at most ${limits.ruleDepth} deep`);
  const Inner = nodeSchema(levelsLeft - 1);
  return z.discriminatedUnion("type", [
    z.strictObject({ type: z.literal("this"), subject_types: z.array(Name).min(1).optional() }),
    z.strictObject({ type: z.literal("computed_userset"), relation: Name }),
    z.strictObject({ type: z.literal("tuple_to_userset"), tupleset_relation: Name, computed_userset_relation: Name }),
    z.strictObject({ type: z.enum(["union", "intersection"]), of: z.array(Inner).min(1) }),
    z.strictObject({ type: z.literal("exclusion"), base: Inner, subtract: Inner }),
  ]);
}
const RuleJson = z.record(Name, z.record(Name, z.array(nodeSchema(limits.ruleDepth))));

export function faultyModel(where: string, problem: string): FlametrenchError {
  return invalidSetup(`The model is faulty at ${where}: ${problem}.`);
}

export function parseRules(json: unknown): Rules {
  const result = RuleJson.safeParse(json);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  throw faultyModel(issue?.path.join(".") ?? "", issue?.code === "invalid_key" ? nameProblem : (issue?.message ?? ""));
}

// "constructor" is a fair name for a relation, so only own properties count.
export function relationsOf(rules: Rules, type: string): Record<string, RuleNode[]> {
  return (Object.hasOwn(rules, type) && rules[type]) || {};
}

export function ruleOf(rules: Rules, type: string, relation: string): RuleNode[] | undefined {
  const relations = relationsOf(rules, type);
  return Object.hasOwn(relations, relation) ? relations[relation] : undefined;
}

/** These nodes and all that nest in them. */
export function allNodes(nodes: RuleNode[]): RuleNode[] {
  return nodes.flatMap((node) => {
    if (node.type === "exclusion") return [node, ...allNodes([node.base, node.subtract])];
    return "of" in node ? [node, ...allNodes(node.of)] : [node];
  });
}

/** In a rule with an intersection or exclusion, direct tuples count only where `this` is written. */
export function isConditional(rule: RuleNode[]): boolean {
  return allNodes(rule).some(({ type }) => type === "intersection" || type === "exclusion");
}

/** The subject types that `parent()` declared for a relation; undefined where any will do. */
export function subjectTypesOf(rules: Rules, type: string, relation: string): string[] | undefined {
  return ruleOf(rules, type, relation)?.find((node) => node.type === "this")?.subject_types;
}

/** The relations of a type that link it to a parent: those that `parent()` declares, or that a rule follows. */
export function linksOf(rules: Rules, type: string): string[] {
  const names = Object.entries(relationsOf(rules, type)).flatMap(([relation, rule]) => [
    ...(subjectTypesOf(rules, type, relation) ? [relation] : []),
    ...allNodes(rule).flatMap((node) => (node.type === "tuple_to_userset" ? [node.tupleset_relation] : [])),
  ]);
  return [...new Set(names)];
}

export const isLink = (rules: Rules, type: string, relation: string): boolean =>
  linksOf(rules, type).includes(relation);

/** Those of every type. */
export function allLinks(rules: Rules): string[] {
  return [...new Set(Object.keys(rules).flatMap((type) => linksOf(rules, type)))];
}

/** Whether the model speaks of this relation at all, with or without a rule for it. */
export function isMentioned(rules: Rules, type: string, relation: string): boolean {
  const refersTo = (node: RuleNode): boolean => node.type === "computed_userset" && node.relation === relation;
  return (
    ruleOf(rules, type, relation) !== undefined ||
    isLink(rules, type, relation) ||
    allNodes(Object.values(relationsOf(rules, type)).flat()).some(refersTo)
  );
}

/** Whether a tuple of this sort means anything under the model. Without a model, every one does. */
export function isKnownRelation(rules: Rules, type: string, relation: string): boolean {
  const isAskedOfParent = (node: RuleNode): boolean =>
    node.type === "tuple_to_userset" && node.computed_userset_relation === relation;
  const all = allNodes(Object.values(rules).flatMap((relations) => Object.values(relations).flat()));
  if (all.length === 0 || isMentioned(rules, type, relation) || all.some(isAskedOfParent)) return true;
  return Role.safeParse(relation).success && (Object.hasOwn(rules, type) || ["usr", "org", "grp"].includes(type));
}
