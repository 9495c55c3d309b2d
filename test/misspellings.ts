// Checked by the compiler alone: each line under a directive must fail to compile.
import { integer, pgTable } from "drizzle-orm/pg-core";
import { allOf, anyOf, createFlametrench, defineModel, except, parent, via } from "../lib/index.ts";
import { forNext } from "../lib/next/index.ts";

// @ts-expect-error a relation
defineModel({ doc: { view: anyOf("veiwer") } });
// @ts-expect-error a relation inside a condition
defineModel({ doc: { view: allOf("viewer", except("editor", "baned")) } });
// @ts-expect-error a parent's type
defineModel({ doc: { home: parent("foldr") } });
// @ts-expect-error a parent's relation
defineModel({ doc: { home: parent("org"), view: via("home", "see") } });

const ft = createFlametrench({ model: defineModel({ doc: { view: except("viewer", "guest") } }) });
const { check } = forNext(ft);
check("view", "doc", "1");
// @ts-expect-error a relation in a check
check("veiw", "doc", "1");
// @ts-expect-error a type in a check
check("view", "dok", "1");
// @ts-expect-error another type's relation
ft.authorization.listObjects({ subjectType: "usr", subjectId: "1", relation: "view", objectType: "org" });

const model = defineModel({ doc: { view: anyOf("viewer") } });
const { id } = pgTable("docs", { id: integer() });
createFlametrench({ model, tables: { doc: { id, relations: { viewer: [id, { subject: "*" }] } } } });
// @ts-expect-error a type in a binding
createFlametrench({ model, tables: { dok: { id } } });
// @ts-expect-error a relation in a binding
createFlametrench({ model, tables: { doc: { id, relations: { veiwer: id } } } });
