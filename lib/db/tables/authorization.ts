import { type SQL, sql } from "drizzle-orm";
import { type AnyPgColumn, index, primaryKey, uniqueIndex } from "drizzle-orm/pg-core";
import { exactText, idColumn, instant, optionalName } from "./columns.ts";

import { schema } from "./common.ts";

/** A tuple's subject or object, as one value. */
export const endOf = (type: AnyPgColumn, id: AnyPgColumn): SQL => sql`(${type} || ' ' || ${id})`;

export const tuples = schema.table(
  "tuples",
  {
    id: idColumn("id", "tup").primaryKey(),
    subjectType: exactText("subject_type").notNull(),
    subjectId: exactText("subject_id").notNull(),
    subjectRelation: optionalName("subject_relation").notNull().default(""),
    relation: exactText("relation").notNull(),
    objectType: exactText("object_type").notNull(),
    objectId: exactText("object_id").notNull(),
    createdAt: instant("created_at").notNull(),
    createdBy: idColumn("created_by", "usr"),
    expiresAt: instant("expires_at"),
  },
  (table) => [
    uniqueIndex("tuples_by_object").on(
      table.objectId,
      table.objectType,
      table.relation,
      table.subjectType,
      table.subjectId,
      table.subjectRelation,
    ),
    index("tuples_by_subject").on(
      table.subjectId,
      table.subjectType,
      table.subjectRelation,
      table.objectType,
      table.objectId,
      table.relation,
    ),
    // An object's parents, sets and wildcards, without its single users, of whom there may be millions. No other index
    // has this collation, so a lookup that names it cannot be planned on one that would pass them all.
    index("tuples_structure")
      .on(
        sql`${table.objectId} COLLATE "POSIX"`,
        table.objectType,
        table.relation,
        table.subjectType,
        table.subjectId,
        table.subjectRelation,
      )
      .where(sql`${table.subjectType} <> 'usr' or ${table.subjectRelation} <> '' or ${table.subjectId} = '*'`),
    // For pages in id order. They hold expressions, so that no check can be planned on them.
    index("tuples_object_pages").on(
      endOf(table.objectType, table.objectId),
      sql`${table.relation} COLLATE "POSIX"`,
      table.id,
    ),
    index("tuples_subject_pages").on(endOf(table.subjectType, table.subjectId), table.id),
    index("tuples_by_expiry").on(table.expiresAt).where(sql`${table.expiresAt} is not null`),
  ],
);

/** The sorts of link and set that have ever been written, kept by a trigger. Not unique, so that no writer waits. */
export const tupleKinds = schema.table("tuple_kinds", {
  subjectType: exactText("subject_type").notNull(),
  subjectRelation: exactText("subject_relation").notNull(),
  relation: exactText("relation").notNull(),
  objectType: exactText("object_type").notNull(),
});

/** What lay in an org when that was revoked. Its parent link is gone, and this is what keeps a late grant off it. */
export const revokedObjects = schema.table(
  "revoked_objects",
  {
    objectId: exactText("object_id").notNull(),
    objectType: exactText("object_type").notNull(),
    orgId: idColumn("org_id", "org").notNull(),
  },
  (table) => [primaryKey({ columns: [table.objectId, table.objectType] })],
);
