import { boolean, index, jsonb, text, uuid } from "drizzle-orm/pg-core";
import { exactText } from "./columns.ts";

import { schema } from "./common.ts";
import { credentialReference, userReference } from "./identity.ts";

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

/** Passwords and provider links that were imported before their user was. */
export const waitingImports = schema.table("waiting_imports", {
  key: exactText("key").primaryKey(),
  hash: text("hash"),
  links: jsonb("links").$type<{ issuer: string; subject: string; name: string }[]>().notNull(),
});
