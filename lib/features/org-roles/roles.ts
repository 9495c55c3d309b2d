import { and, eq, getTableColumns, type SQL } from "drizzle-orm";
import { z } from "zod";
import { recordEvents } from "../../audit/record-event.ts";
import { RelationName } from "../../authorization/model/names.ts";
import { onlyRow } from "../../db/database.ts";
import { unlessDuplicate } from "../../db/failures.ts";
import { FlametrenchError, found } from "../../errors/flametrench-error.ts";
import { newUuid } from "../../ids/codec.ts";
import { id, Label, Uuid } from "../../input/fields.ts";
import { limits } from "../../input/limits.ts";
import { fieldError } from "../../input/parse-input.ts";
import type { Context } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import { lockOrg, OrgRef, requireOpen } from "../../tenancy/rows/org-rows.ts";
import type { Offer } from "./offer.ts";
import { endRoles, permissionsOfRow, setPermissions } from "./role-tuples.ts";
import { roles } from "./tables.ts";

// So that one page holds them all, and no check meets more sets on the org than the engine follows.
export const mostRoles = limits.pageSizeMax;
const mostPermissions = 800;

export const OrgRole = z.strictObject({
  id: Uuid,
  orgId: id("org"),
  name: z.string(),
  permissions: z.array(z.string()),
  createdAt: z.date(),
  updatedAt: z.date(),
});
export type OrgRole = z.infer<typeof OrgRole>;

const distinct = (values: string[]): string[] => [...new Set(values)].sort();
export const RoleIds = z.array(Uuid).max(mostRoles).transform(distinct);
export const RoleRef = OrgRef.extend({ roleId: Uuid });
export type RoleRef = z.infer<typeof RoleRef>;
const Definition = z.strictObject({
  name: Label,
  permissions: z.array(RelationName).max(mostPermissions).transform(distinct),
});
export const CreateRole = OrgRef.extend(Definition.shape);
export const UpdateRole = RoleRef.extend(Definition.partial().shape);

export function findRoles({ db }: Context, condition: SQL | undefined): Promise<OrgRole[]> {
  return db
    .select({ ...getTableColumns(roles), permissions: permissionsOfRow })
    .from(roles)
    .where(condition)
    .orderBy(roles.id);
}

export const rolesOfOrg = (context: Context, orgId: string): Promise<OrgRole[]> =>
  findRoles(context, eq(roles.orgId, orgId));

export async function getRole(context: Context, { orgId, roleId }: RoleRef): Promise<OrgRole> {
  return found((await findRoles(context, and(eq(roles.id, roleId), eq(roles.orgId, orgId))))[0], "role");
}

/** A role of any other org is not found. */
export async function getRoles(context: Context, orgId: string, roleIds: string[]): Promise<OrgRole[]> {
  const all = roleIds.length > 0 ? await rolesOfOrg(context, orgId) : [];
  return roleIds.map((roleId) =>
    found(
      all.find(({ id }) => id === roleId),
      "role",
    ),
  );
}

/** A role may keep a permission that the app has since stopped offering. */
export function requireOffered(offer: Offer, permissions: string[], kept: string[] = []): void {
  if (permissions.every((name) => offer.has(name) || kept.includes(name))) return;
  throw fieldError(["permissions"], `must be among ${[...offer.keys()].join(", ")}`);
}

export function createRole(context: Context, offer: Offer, input: z.output<typeof CreateRole>): Promise<OrgRole> {
  const { orgId, name, permissions } = input;
  requireOffered(offer, permissions);
  return transaction(context, async (tx) => {
    requireOpen(tx, await lockOrg(tx, orgId));
    const createdAt = tx.settings.now();
    const values = { id: newUuid(), orgId, name, createdAt, updatedAt: createdAt };
    const role = { ...(await unlessNameTaken(tx.db.insert(roles).values(values).returning())), permissions };
    await savePermissions(tx, role);
    await recordRoleEvents(tx, "create", [role], { permissions });
    return role;
  });
}

export function updateRole(context: Context, offer: Offer, input: z.output<typeof UpdateRole>): Promise<OrgRole> {
  return transaction(context, async (tx) => {
    requireOpen(tx, await lockOrg(tx, input.orgId));
    const previous = await getRole(tx, input);
    const { name = previous.name, permissions = previous.permissions } = input;
    requireOffered(offer, permissions, previous.permissions);
    const update = tx.db.update(roles).set({ name, updatedAt: tx.settings.now() }).where(eq(roles.id, previous.id));
    const role = { ...(await unlessNameTaken(update.returning())), permissions };
    await savePermissions(tx, role);
    await recordRoleEvents(tx, "update", [role], {
      permissions,
      previous_name: previous.name,
      previous_permissions: previous.permissions,
    });
    return role;
  });
}

/** Its holders lose it, and so do the invitations that carry it. */
export function deleteRole(context: Context, ref: RoleRef): Promise<void> {
  return transaction(context, async (tx) => {
    await lockOrg(tx, ref.orgId);
    const role = await getRole(tx, ref);
    await deleteRoles(tx, eq(roles.id, role.id));
    await recordRoleEvents(tx, "delete", [role], { permissions: role.permissions });
  });
}

export async function deleteRoles(tx: Context, condition: SQL): Promise<void> {
  const deleted = await tx.db.delete(roles).where(condition).returning();
  await endRoles(
    tx,
    deleted.map(({ id }) => id),
  );
}

async function savePermissions(tx: Context, role: OrgRole): Promise<void> {
  await setPermissions(tx, role, role.permissions);
  const all = await rolesOfOrg(tx, role.orgId);
  if (all.length <= mostRoles && all.flatMap(({ permissions }) => permissions).length <= mostPermissions) return;
  throw new FlametrenchError(
    "conflict.role_limit",
    `An org has at most ${mostRoles} roles, with ${mostPermissions} permissions between them. Delete one first.`,
  );
}

export function recordRoleEvents(tx: Context, verb: string, changed: OrgRole[], metadata: object): Promise<void> {
  return recordEvents(
    tx,
    changed.map(({ id, orgId, name }) => ({
      action: `tenancy.role.${verb}`,
      target: { kind: "rol", id },
      orgId,
      metadata: { name, ...metadata },
    })),
  );
}

async function unlessNameTaken<Row>(statement: PromiseLike<Row[]>): Promise<Row> {
  const taken = (): FlametrenchError =>
    new FlametrenchError("conflict.role_name", "A role has this name already.", { details: { field: "name" } });
  return onlyRow(await unlessDuplicate(statement, "org_roles_name", taken));
}
