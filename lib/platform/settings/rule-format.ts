export type RuleNode =
  | { type: "this"; subject_types?: string[] }
  | { type: "computed_userset"; relation: string }
  | { type: "tuple_to_userset"; tupleset_relation: string; computed_userset_relation: string }
  | { type: "union" | "intersection"; of: RuleNode[] }
  | { type: "exclusion"; base: RuleNode; subtract: RuleNode };

/** The specification's rule JSON: for each type and relation, a union of nodes. */
export type Rules = Record<string, Record<string, RuleNode[]>>;
