// One app of projects and documents, kept in two ways: as stored tuples, or in bound tables.
import { beforeAll, beforeEach } from "vitest";
import { anyOf, defineModel, defineTable, direct, except, parent, via } from "../lib/index.ts";
import { setUpFlametrench } from "./harness.ts";

export const model = defineModel({
  org: { manage: anyOf("owner", "admin"), view: anyOf("manage", "member") },
  proj: {
    parent_org: parent("org"),
    // A link that grants nothing, which keeps a private object of stored tuples in its org.
    home: parent("org"),
    manage: anyOf("owner", via("parent_org", "manage")),
    view: anyOf("manage", "viewer", via("parent_org", "view")),
  },
  doc: {
    parent_proj: parent("proj"),
    home: parent("proj"),
    banned: direct(),
    manage: anyOf("owner", "admin", via("parent_proj", "manage")),
    view: except(anyOf("manage", "viewer", via("parent_proj", "view")), "banned"),
  },
  note: { home: parent("org"), view: anyOf("viewer") },
});

const columns = { id: "text", parent_id: "text", owner_id: "uuid", is_private: "boolean", title: "text" };
const [projs, docs] = [defineTable("projs", columns), defineTable("docs", columns)];
const keepers = defineTable("keepers", { doc_id: "text", user_id: "text", role: "text" });

export const tablesWith = ({ handOver }) => ({
  proj: {
    id: projs.id,
    label: projs.title,
    relations: {
      parent_org: { subject: projs.parent_id, where: "not is_private" },
      owner: { subject: projs.owner_id, handOver },
    },
  },
  doc: {
    id: docs.id,
    label: docs.title,
    relations: {
      parent_proj: { subject: docs.parent_id, where: "not is_private" },
      owner: { subject: docs.owner_id, handOver },
      admin: { subject: keepers.user_id, object: keepers.doc_id, where: "role = 'admin'", handOver },
      viewer: { subject: keepers.user_id, object: keepers.doc_id, where: "role = 'viewer'" },
    },
  },
});

export function setUpDocuments() {
  const t = setUpFlametrench({ model });
  const apps = { stored: { ft: undefined, add: addTuples }, bound: { ft: undefined, add: addRow } };

  function addTuples(objectType, objectId, parentId, owner, isPrivate = false) {
    const subjectType = objectType === "doc" ? "proj" : "org";
    return t.ft.authorization.createTuples([
      {
        subjectType,
        subjectId: parentId,
        relation: isPrivate ? "home" : `parent_${subjectType}`,
        objectType,
        objectId,
      },
      { subjectType: "usr", subjectId: owner.id, relation: "owner", objectType, objectId },
    ]);
  }

  function addRow(type, id, parentId, owner, isPrivate = false) {
    return t.rows(
      `insert into public.${type}s values ('${id}', '${parentId}', '${owner.id.slice(4)}', ${isPrivate}, 'Title of ${id}')`,
    );
  }

  beforeAll(async () => {
    for (const name of ["projs", "docs"]) {
      await t.rows(
        `create table public.${name} (id text primary key, parent_id text, owner_id uuid, is_private boolean, title text)`,
      );
      for (const column of ["parent_id", "owner_id"]) await t.rows(`create index on public.${name} (${column})`);
    }
    await t.rows("create table public.keepers (doc_id text, user_id text, role text, primary key (doc_id, user_id))");
    apps.stored.ft = t.ft;
    apps.bound.ft = t.instance({ tables: tablesWith({ handOver: true }) });
    await apps.bound.ft.migrate();
  });
  const emptyRows = () =>
    t.rows("with a as (delete from public.docs), b as (delete from public.keepers) delete from public.projs");
  beforeEach(emptyRows);

  /** The harness's calls, on one of the two. */
  function app(kind) {
    const via = () => ({ ft: apps[kind].ft, extendedTuples: true });
    return {
      add: apps[kind].add,
      get ft() {
        return apps[kind].ft;
      },
      ok: (as, route, body) => t.ok(as, route, body, via()),
      outcome: (as, route, body) => t.outcome(as, route, body, via()),
      can(who, relation, object) {
        const [objectType, objectId] = object.split(":");
        return apps[kind].ft.authorization.check({
          subjectType: "usr",
          subjectId: who.id,
          relation,
          objectType,
          objectId,
        });
      },
    };
  }
  return { t, app, emptyRows };
}
