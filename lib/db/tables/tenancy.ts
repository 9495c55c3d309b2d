import { type SQL, sql } from "drizzle-orm";
import { type AnyPgColumn, boolean, check, index, jsonb, text, uniqueIndex, uuid } from "drizzle-orm/pg-core";
import { idColumn, instant } from "./columns.ts";
import { lifecycle, oneOf, schema, statuses } from "./common.ts";
import { userReference } from "./identity.ts";
import { foldCase, trigramsOf } from "./text-search.ts";

const roles = ["owner", "admin", "member", "guest", "viewer", "editor"] as const;
const invitationStatuses = ["pending", "accepted", "declined", "revoked"] as const;
export const orgReference = () => idColumn("org_id", "org").references((): AnyPgColumn => orgs.id);

export const orgSearchText = ({ name, slug }: Record<"name" | "slug", AnyPgColumn>): SQL =>
  sql`(coalesce(${name}, '') || ' ' || coalesce(${slug}, ''))`;

export const orgs = schema.table(
  "orgs",
  { id: idColumn("id", "org").primaryKey(), name: text("name"), slug: text("slug"), ...lifecycle() },
  (table) => [
    check("orgs_status", oneOf(table.status, statuses)),
    uniqueIndex("orgs_slug").on(table.slug),
    index("orgs_by_text").using("gin", trigramsOf(orgSearchText(table))),
    index("orgs_not_active").on(table.status, table.id).where(sql`${table.status} <> 'active'`),
    index("orgs_barred").on(sql`(${table.id}::text) COLLATE "C"`).where(sql`${table.status} <> 'active'`),
  ],
);

/** Revoked orgs in which every grant has been ended. `byRepair` where that came later, and may have missed some. */
export const clearedOrgs = schema.table("cleared_orgs", {
  orgId: orgReference().primaryKey(),
  byRepair: boolean("by_repair").notNull(),
});

export const memberships = schema.table(
  "memberships",
  {
    id: idColumn("id", "mem").primaryKey(),
    usrId: userReference("usr_id").notNull(),
    orgId: orgReference().notNull(),
    role: text("role", { enum: roles }).notNull(),
    replaces: idColumn("replaces", "mem").references((): AnyPgColumn => memberships.id),
    invitedBy: userReference("invited_by"),
    removedBy: userReference("removed_by"),
    ...lifecycle(),
  },
  (table) => [
    check("memberships_status", oneOf(table.status, statuses)),
    check("memberships_role", oneOf(table.role, roles)),
    uniqueIndex("memberships_one_per_user").on(table.usrId, table.orgId).where(sql`${table.status} <> 'revoked'`),
    uniqueIndex("memberships_one_successor").on(table.replaces),
    index("memberships_by_user").on(table.usrId, table.id),
    index("memberships_by_org").on(table.orgId, table.id),
    index("memberships_by_status").on(table.orgId, table.status, table.id),
    index("memberships_history").on(table.usrId, table.orgId),
    index("memberships_owners")
      .on(table.orgId, table.id)
      .where(sql`${table.role} = 'owner' and ${table.status} = 'active'`),
  ],
);

export const invitations = schema.table(
  "invitations",
  {
    id: idColumn("id", "inv").primaryKey(),
    orgId: orgReference().notNull(),
    identifier: text("identifier").notNull(),
    role: text("role", { enum: roles }).notNull(),
    // "expired" is never stored: it is judged when the row is read.
    status: text("status", { enum: invitationStatuses }).notNull(),
    preTuples: jsonb("pre_tuples").$type<{ relation: string; objectType: string; objectId: string }[]>().notNull(),
    invitedBy: userReference("invited_by").notNull(),
    invitedUserId: userReference("invited_user_id"),
    // Made by the operator or server code, so it does not depend on the inviter's own rights.
    trusted: boolean("trusted").notNull(),
    tokenHash: text("token_hash").notNull(),
    returnTo: text("return_to"),
    mailedAt: instant("mailed_at"),
    createdAt: instant("created_at").notNull(),
    // When it was last resent, which starts its term afresh.
    renewedAt: instant("renewed_at"),
    expiresAt: instant("expires_at").notNull(),
    terminalAt: instant("terminal_at"),
    terminalBy: userReference("terminal_by"),
  },
  (table) => [
    check("invitations_status", oneOf(table.status, invitationStatuses)),
    check("invitations_role", oneOf(table.role, roles)),
    index("invitations_by_org").on(table.orgId, table.id),
    index("invitations_by_status").on(table.orgId, table.status, table.id),
    index("invitations_by_expiry").on(table.orgId, table.expiresAt).where(sql`${table.status} = 'pending'`),
    index("invitations_by_address").on(table.identifier, table.orgId),
    index("invitations_by_user").on(table.invitedUserId).where(sql`${table.invitedUserId} is not null`),
  ],
);

/** A group's members are the tuples `(…, member, grp, id)`. */
export const groups = schema.table(
  "groups",
  {
    id: uuid("id").primaryKey(),
    orgId: orgReference().notNull(),
    name: text("name").notNull(),
    createdAt: instant("created_at").notNull(),
  },
  (table) => [
    uniqueIndex("groups_name").on(table.orgId, foldCase(table.name)),
    index("groups_by_org").on(table.orgId, table.id),
    index("groups_as_subjects").on(sql`(${table.id}::text) COLLATE "C"`),
  ],
);
