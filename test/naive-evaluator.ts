/** Reads the rule JSON as the contract words it, with no regard for speed. Null is undecided. */
export function naiveEvaluator(
  rules,
  tuples,
  { barred = [], met = new Set(), hasNoRow = () => false, isOutsider = () => false } = {},
) {
  const any = (values) => (values.includes(true) ? true : values.includes(null) ? null : false);
  const not = (value) => (value === null ? null : !value);
  const all = (values) => not(any(values.map(not)));

  function holds(subject, type, id, relation, path) {
    const here = `${type}:${id}#${relation}`;
    if (hasNoRow(type, id)) return void met.add("no row") ?? false;
    if (barred.includes(`${type}:${id}`)) return void met.add("suspension") ?? null;
    if (path.includes(here)) return void met.add("cycle") ?? null;
    const on = (name) => tuples.filter((t) => t.objectType === type && t.objectId === id && t.relation === name);
    const next = (...object) => holds(subject, ...object, [...path, here]);

    function noting(shape, value) {
      if (value === true) met.add(shape);
      return value;
    }
    function evaluate(node) {
      switch (node.type) {
        case "this":
          return any(
            on(relation).map((t) => {
              if (t.subjectRelation) return noting("set", next(t.subjectType, t.subjectId, t.subjectRelation));
              if (t.subjectId === "*") return noting("wildcard", t.subjectType === subject.subjectType);
              if (t.subjectType !== subject.subjectType || t.subjectId !== subject.subjectId) return false;
              // Undecided grants nothing, and on the subtracted side still blocks.
              return isOutsider(subject, type, id) ? (void met.add("outsider") ?? null) : true;
            }),
          );
        case "computed_userset":
          return next(type, id, node.relation);
        case "tuple_to_userset": {
          const parents = on(node.tupleset_relation).filter((t) => !t.subjectRelation && t.subjectId !== "*");
          const values = parents.map((t) => next(t.subjectType, t.subjectId, node.computed_userset_relation));
          if (parents.some((t, index) => t.subjectType === type && values[index])) met.add("recursion");
          return noting("parent", any(values));
        }
        case "union":
          return any(node.of.map(evaluate));
        case "intersection":
          return noting("intersection", all(node.of.map(evaluate)));
        case "exclusion": {
          const [base, subtract] = [evaluate(node.base), evaluate(node.subtract)];
          if (base) met.add({ true: "excluded", false: "not excluded", null: "undecided exclusion" }[subtract]);
          return all([base, not(subtract)]);
        }
      }
    }
    const rule = rules[type]?.[relation] ?? [];
    const isConditional = /intersection|exclusion/.test(JSON.stringify(rule));
    return any((isConditional ? rule : [{ type: "this" }, ...rule]).map(evaluate));
  }

  return (question) =>
    !barred.includes(`${question.subjectType}:${question.subjectId}`) &&
    holds(question, question.objectType, question.objectId, question.relation, []) === true;
}
