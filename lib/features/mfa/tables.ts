import { sql } from "drizzle-orm";
import { type AnyPgColumn, bigint, boolean, check, index, jsonb, text, uniqueIndex, uuid } from "drizzle-orm/pg-core";
import { orgReference, userReference } from "../../db/schema.ts";
import { idColumn, instant } from "../../db/tables/columns.ts";
import { oneOf, schema } from "../../db/tables/common.ts";

const factorStatuses = ["pending", "active", "revoked"] as const;

export const factors = schema.table(
  "factors",
  {
    id: idColumn("id", "mfa").primaryKey(),
    usrId: userReference("usr_id").notNull(),
    type: text("type", { enum: ["totp", "webauthn", "recovery"] }).notNull(),
    status: text("status", { enum: factorStatuses }).notNull(),
    identifier: text("identifier").notNull(),
    replaces: idColumn("replaces", "mfa").references((): AnyPgColumn => factors.id),
    // The TOTP key, or the challenge of a WebAuthn enrolment.
    sealedSecret: text("sealed_secret"),
    // The last TOTP step that was accepted, or the authenticator's signature count.
    counter: bigint("counter", { mode: "number" }).notNull().default(0),
    publicKey: text("public_key"),
    rpId: text("rp_id"),
    aaguid: uuid("aaguid"),
    transports: jsonb("transports").$type<("usb" | "nfc" | "ble" | "hybrid" | "internal")[]>(),
    codeHashes: jsonb("code_hashes").$type<string[]>(),
    // What a pending one rests on, as JSON: see lib/identity/users/basis.ts.
    basis: text("basis"),
    createdAt: instant("created_at").notNull(),
    updatedAt: instant("updated_at").notNull(),
  },
  (table) => [
    check("factors_status", oneOf(table.status, factorStatuses)),
    index("factors_by_user").on(table.usrId),
    uniqueIndex("factors_one_each")
      .on(table.usrId, table.type)
      .where(sql`${table.status} = 'active' and ${table.type} <> 'webauthn'`),
    uniqueIndex("factors_webauthn")
      .on(table.identifier)
      .where(sql`${table.status} = 'active' and ${table.type} = 'webauthn'`),
  ],
);

export const mfaPolicies = schema.table("mfa_policies", {
  usrId: userReference("usr_id").primaryKey(),
  required: boolean("required").notNull(),
  graceUntil: instant("grace_until"),
  // Set by someone other than the user, who then cannot change it.
  imposed: boolean("imposed").notNull(),
  updatedAt: instant("updated_at").notNull(),
});

export const orgMfaPolicies = schema.table("org_mfa_policies", {
  orgId: orgReference().primaryKey(),
  required: boolean("required").notNull(),
});
