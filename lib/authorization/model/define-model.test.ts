import { expect, test } from "vitest";
import { allOf, anyOf, createFlametrench, defineModel, direct, except, parent, via } from "../../index.ts";

test.each([
  [{ doc: { view: anyOf("veiwer") } }, 'doc.view: doc has no relation "veiwer"'],
  [{ doc: { view: allOf("viewer", except("editor", "baned")) } }, 'doc.view: doc has no relation "baned"'],
  [{ doc: { home: parent("foldr") } }, 'doc.home: the model has no type "foldr"'],
  [{ doc: { view: via("owner", "view") } }, 'doc.view: "owner" is no link of doc'],
  [{ doc: { home: parent("org"), view: via("home", "see") } }, 'doc.view: org has no relation "see"'],
  [{ doc: { hidden: anyOf("view"), view: except(direct(), "hidden") } }, "doc.view: it excludes whoever holds it"],
  [{ Doc: { view: direct() } }, "Doc: a name is 2 to 32 lower-case letters"],
])("a faulty model is refused by the name of its rule: %j", (definition, message) => {
  expect(() => defineModel(definition)).toThrow(message);
});

test("rule JSON is refused where it is malformed, nests too deeply or holds a name that is not plain", () => {
  const load = (node) => () => createFlametrench({ model: { doc: { view: [node] } } });
  const nested = (depth) => (depth === 1 ? { type: "this" } : { type: "union", of: [nested(depth - 1)] });
  expect(load(nested(25))).not.toThrow();
  expect(load(nested(26))).toThrow("nests at most 25 deep");
  expect(load({ type: "intersection", of: [] })).toThrow("doc.view.0.of");
  expect(load({ type: "computed_userset", relation: "x'; --" })).toThrow("doc.view.0.relation");
});
