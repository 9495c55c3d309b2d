// An app with policies, whose tables are named without Drizzle.
import { sql } from "drizzle-orm";
import { queryRows } from "../lib/db/database.ts";
import { allOf, anyOf, defineModel, defineTable, direct, except, parent, via } from "../lib/index.ts";
import { setScene } from "./scene.ts";

export const model = defineModel({
  org: { manage: anyOf("owner", "admin"), view: anyOf("manage", "member") },
  proj: {
    parent_org: parent("org"),
    manage: anyOf("owner", via("parent_org", "manage")),
    edit: anyOf("manage", "editor"),
    view: anyOf("edit", "viewer", via("parent_org", "view")),
  },
  doc: {
    parent_proj: parent("proj"),
    parent_doc: parent("doc"),
    blocked: direct(),
    manage: anyOf("owner", via("parent_proj", "manage"), via("parent_doc", "manage")),
    edit: anyOf("manage", "editor", via("parent_proj", "edit"), via("parent_doc", "edit")),
    view: anyOf("edit", "viewer", via("parent_proj", "view"), via("parent_doc", "view")),
    comment: except("view", "blocked"),
    sign: allOf("owner", "editor"),
  },
});

export const createTables = [
  "create table projects (id int primary key, org_id uuid, owner_id uuid, name text)",
  `create table docs (id serial primary key, project_id int, parent_id int, author_id uuid,
    is_private boolean not null default false, state text, title text)`,
  "create table grants (doc_id int, user_id uuid, role text)",
  "create table notes (id serial primary key, text text)",
];
export const projects = defineTable("projects", { id: "integer", org_id: "uuid", owner_id: "uuid" });
export const docs = defineTable("docs", {
  id: "integer",
  project_id: "integer",
  parent_id: "integer",
  author_id: "uuid",
  is_private: "boolean",
  state: "text",
});
export const grants = defineTable("grants", { doc_id: "integer", user_id: "uuid", role: "text" });
const granted = (role) => ({ subject: grants.user_id, object: grants.doc_id, where: `role = '${role}'` });

export const tables = {
  proj: {
    id: projects.id,
    relations: { parent_org: projects.org_id, owner: projects.owner_id },
    policies: { select: "view", insert: "view", update: "edit", delete: "manage" },
  },
  doc: {
    id: docs.id,
    relations: {
      parent_proj: { subject: docs.project_id, where: "not is_private" },
      parent_doc: docs.parent_id,
      owner: [docs.author_id, granted("owner")],
      editor: granted("editor"),
      blocked: granted("blocked"),
      viewer: { subject: "anyone", where: "state = 'public'" },
    },
    policies: { select: "view", insert: "edit", update: "edit", delete: "manage" },
  },
};

/** One of our ids as a literal for a `uuid` column. */
export const uuid = ({ id }) => `'${id.slice(4)}'`;

/** The member wrote 1 and the private 2, and the colleague edits 1. The outsider's org has 3, and 4 is public. */
export async function fillTables(t) {
  const s = await setScene(t);
  s.other = (await t.ft.tenancy.createOrg({ creator: s.outsider.id })).org;
  await t.rows(`insert into projects values (1, ${uuid(s.org)}, ${uuid(s.member)}), (2, ${uuid(s.org)}, ${uuid(s.colleague)}),
    (3, ${uuid(s.other)}, ${uuid(s.outsider)})`);
  await t.rows(`insert into docs (id, project_id, author_id, is_private, state) values (1, 1, ${uuid(s.member)}, false, null),
    (2, 1, ${uuid(s.member)}, true, null), (3, 3, ${uuid(s.outsider)}, false, null), (4, 3, ${uuid(s.outsider)}, false, 'public')`);
  await t.rows(`insert into grants values (1, ${uuid(s.colleague)}, 'editor'), (3, ${uuid(s.outsider)}, 'editor')`);
  await t.rows("select setval('docs_id_seq', 100)");
  return s;
}

/** The number of rows that a statement gives inside `asUser`, or its error. */
export const outcomeAs = (ft, who, text) =>
  ft
    .asUser(who?.id ?? null, (tx) => queryRows(tx, sql.raw(text)))
    .then(
      (rows) => rows.length,
      ({ code, message }) => `${code}: ${message}`,
    );

/** The bindings, with these relations of doc replaced. */
export const tablesWith = (relations) => ({
  ...tables,
  doc: { ...tables.doc, relations: { ...tables.doc.relations, ...relations } },
});
