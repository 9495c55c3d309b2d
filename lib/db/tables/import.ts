import { sql } from "drizzle-orm";
import { boolean, index, jsonb, primaryKey, text, uuid } from "drizzle-orm/pg-core";
import { exactText } from "./columns.ts";

import { schema } from "./common.ts";
import { credentialReference, userReference } from "./identity.ts";
import { orgReference } from "./tenancy.ts";

/**
 * An imported password, until its first use. Its credential holds an Argon2id hash that nothing matches, and a trigger
 * deletes this row when that hash is replaced or cleared.
 */
export const foreignHashes = schema.table(
  "foreign_hashes",
  {
    credId: credentialReference("cred_id").primaryKey(),
    hash: text("hash").notNull(),
    // The same for hashes that take equally long to compute.
    cost: exactText("cost").notNull(),
  },
  (table) => [index("foreign_hashes_by_cost").on(table.cost)],
);

/** The hash parameters of a Firebase project, which its foreign hashes name by id. */
export const foreignHashKeys = schema.table("foreign_hash_keys", {
  id: uuid("id").primaryKey(),
  sealedSecret: text("sealed_secret").notNull(),
});

export const importedUsers = schema.table(
  "imported_users",
  {
    // A digest of the next two. It outlasts erasure, so that no later import brings the person back.
    key: exactText("key").primaryKey(),
    source: text("source").notNull(),
    sourceId: text("source_id"),
    usrId: userReference("usr_id").notNull(),
    // A ban comes along once, so that it does not undo a reinstatement.
    wasBanned: boolean("was_banned").notNull(),
  },
  (table) => [index("imported_users_by_user").on(table.usrId)],
);

export const importedOrgs = schema.table(
  "imported_orgs",
  { source: text("source").notNull(), sourceId: text("source_id").notNull(), orgId: orgReference().notNull() },
  (table) => [primaryKey({ columns: [table.sourceId, table.source] })],
);

/** Digests of the source's ids. Erasure blanks an invitation's address, so only this tells that it has been here. */
export const importedInvitations = schema.table("imported_invitations", { key: exactText("key").primaryKey() });

/** For the host's SQL. No migration may rename it or a column, or change a type. */
export const importedIds = schema
  .view("imported_ids", { source: text("source"), kind: text("kind"), oldId: text("old_id"), newId: uuid("new_id") })
  .as(sql`select source, 'user'::text as kind, source_id as old_id, usr_id as new_id from ${importedUsers} where source_id is not null
  union all select source, 'org'::text, source_id, org_id from ${importedOrgs}`);

/** Passwords and provider links that were imported before their user was. */
export const waitingImports = schema.table("waiting_imports", {
  key: exactText("key").primaryKey(),
  hash: text("hash"),
  links: jsonb("links").$type<{ issuer: string; subject: string; name: string }[]>().notNull(),
});
