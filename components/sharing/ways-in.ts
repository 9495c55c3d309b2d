import type { ObjectRef } from "../../lib/authorization/model/names.ts";
import { isConditional, ruleOf } from "../../lib/authorization/model/parse-rules.ts";
import type { Tuple } from "../../lib/authorization/tuples/tuple-rows.ts";
import type { RuleNode, Rules } from "../../lib/platform/settings/rule-format.ts";
import type { Host } from "../screen/screen.ts";

interface WaysIn {
  /** The object's own relations that can give the asked one. */
  relations: Set<string>;
  /** Its links that can, each with whether everyone who sees that parent gets in. */
  links: Map<string, boolean>;
}

export function waysIn(rules: Rules, type: string, asked: string): WaysIn {
  const ways: WaysIn = { relations: new Set(), links: new Map() };
  function visitNode(node: RuleNode, isSure: boolean): void {
    if (node.type === "computed_userset") visit(node.relation, isSure);
    else if (node.type === "exclusion") visitNode(node.base, false);
    else if ("of" in node) for (const each of node.of) visitNode(each, isSure);
    else if (node.type === "tuple_to_userset") {
      const isForAll = isSure && [asked, "view", "member"].includes(node.computed_userset_relation);
      ways.links.set(node.tupleset_relation, isForAll || ways.links.get(node.tupleset_relation) === true);
    }
  }
  function visit(relation: string, isSure: boolean): void {
    if (ways.relations.has(relation)) return;
    ways.relations.add(relation);
    const rule = ruleOf(rules, type, relation) ?? [];
    for (const node of rule) visitNode(node, isSure && !isConditional(rule));
  }
  visit(asked, true);
  return ways;
}

const parentsShown = 25;

/** What the object inherits access from. */
export async function readParents(
  { runtime, api }: Pick<Host, "runtime" | "api">,
  object: ObjectRef,
  asked: string,
): Promise<(Tuple & { isForAll: boolean })[]> {
  const lists = [...waysIn(runtime.settings.rules, object.objectType, asked).links].map(
    async ([relation, isForAll]) => {
      const { data } = await api.listTuplesByObject({ ...object, relation, limit: parentsShown });
      return data.map((tuple) => ({ ...tuple, isForAll }));
    },
  );
  return (await Promise.all(lists)).flat();
}
