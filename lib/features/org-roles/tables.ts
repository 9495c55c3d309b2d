import type { MigrationMeta } from "drizzle-orm/migrator";
import { index, primaryKey, text, uniqueIndex, uuid } from "drizzle-orm/pg-core";
import { invitations, orgReference } from "../../db/schema.ts";
import { idColumn, instant } from "../../db/tables/columns.ts";
import { schema } from "../../db/tables/common.ts";
import { foldCase } from "../../db/tables/text-search.ts";

/** What a role grants, and who holds it, are tuples: see role-tuples.ts. */
export const roles = schema.table(
  "org_roles",
  {
    id: uuid("id").primaryKey(),
    orgId: orgReference().notNull(),
    name: text("name").notNull(),
    createdAt: instant("created_at").notNull(),
    updatedAt: instant("updated_at").notNull(),
  },
  (table) => [uniqueIndex("org_roles_name").on(table.orgId, foldCase(table.name))],
);

export const invitationRoles = schema.table(
  "invitation_roles",
  {
    invId: idColumn("inv_id", "inv")
      .notNull()
      .references(() => invitations.id, { onDelete: "cascade" }),
    roleId: uuid("role_id")
      .notNull()
      .references(() => roles.id, { onDelete: "cascade" }),
  },
  (table) => [primaryKey({ columns: [table.invId, table.roleId] }), index("invitation_roles_by_role").on(table.roleId)],
);

const createTables = [
  `create table flametrench.org_roles (id uuid primary key, org_id uuid not null references flametrench.orgs,
    name text not null, created_at timestamptz(3) not null, updated_at timestamptz(3) not null)`,
  "create unique index org_roles_name on flametrench.org_roles (org_id, flametrench.fold_case(name))",
  `create table flametrench.invitation_roles (inv_id uuid references flametrench.invitations on delete cascade,
    role_id uuid references flametrench.org_roles on delete cascade, primary key (inv_id, role_id))`,
  "create index invitation_roles_by_role on flametrench.invitation_roles (role_id)",
];

export const migrations: MigrationMeta[] = [{ sql: createTables, folderMillis: 1, hash: "org_roles", bps: true }];
