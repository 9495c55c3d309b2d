import fc from "fast-check";

export const Relation = fc.constantFrom("viewer", "editor", "view");

/** Rules of every shape, over the relations above and these links. */
export function rulesOver(...links) {
  const { node: Node } = fc.letrec((tie) => ({
    node: fc.oneof(
      { maxDepth: 2 },
      { weight: 3, arbitrary: fc.constant({ type: "this" }) },
      { weight: 2, arbitrary: Relation.map((relation) => ({ type: "computed_userset", relation })) },
      ...links.map((link) => ({
        weight: 3,
        arbitrary: Relation.map((relation) => ({
          type: "tuple_to_userset",
          tupleset_relation: link,
          computed_userset_relation: relation,
        })),
      })),
      fc.record({
        type: fc.constantFrom("union", "intersection", "intersection"),
        of: fc.tuple(tie("node"), tie("node")),
      }),
      fc.record({ type: fc.constant("exclusion"), base: tie("node"), subtract: tie("node") }),
    ),
  }));
  const Excluding = Node.map((subtract) => [{ type: "exclusion", base: { type: "this" }, subtract }]);
  const Intersecting = Node.map((other) => [{ type: "intersection", of: [other, { type: "this" }] }]);
  const Rule = fc.oneof(
    { weight: 4, arbitrary: fc.array(Node, { minLength: 1, maxLength: 2 }) },
    Excluding,
    Intersecting,
  );
  return fc.record({ view: Rule, editor: Rule }, { requiredKeys: ["view"] });
}

export async function allPages(list, input) {
  const all = { data: [], excluded: [] };
  let cursor = null;
  do {
    const { data, excluded = [], page } = await list({ ...input, cursor, limit: 2 });
    all.data.push(...data);
    all.excluded.push(...excluded);
    cursor = page.nextCursor;
  } while (cursor);
  return all;
}
