import { type SQL, sql } from "drizzle-orm";
import { programOf } from "../../authorization/engine/program.ts";
import { heldBySomeone } from "../../authorization/holdings/held-by-someone.ts";
import { keyOf } from "../../authorization/holdings/in-batches.ts";
import { canonicalId, type ObjectRef, ownId, userSubject } from "../../authorization/model/names.ts";
import { isMentioned } from "../../authorization/model/parse-rules.ts";
import { managing } from "../../authorization/tuples/entitlement.ts";
import { linksOf, sqlArray } from "../../authorization/tuples/org-of-object.ts";
import { queryRows } from "../../db/database.ts";
import { remembered } from "../../db/remembered.ts";
import type { Context } from "../../platform/context/context.ts";
import { allows, byType, isActiveUser, queryObjects, typesOf } from "./objects.ts";

/** A type whose model never speaks of a manager is meant to have none, and is never taken over. */
export const managedTypes = (context: Context): string[] =>
  typesOf(context).filter((type) => managing.some((relation) => isMentioned(context.settings.rules, type, relation)));

export const asRows = (objects: ObjectRef[]): SQL =>
  sql`unnest(${sqlArray(objects.map(({ objectType }) => objectType))}, ${sqlArray(objects.map(({ objectId }) => objectId))})`;

/** By org, those of these objects that lie in it. */
export async function groupByOrg(context: Context, objects: ObjectRef[]): Promise<Map<string, ObjectRef[]>> {
  const rows = await queryRows<ObjectRef & { org: string }>(
    context.db,
    sql`select type as "objectType", id as "objectId", org::text from ${asRows(objects)} as object (type, id),
      unnest(${sql.raw(programOf(context.settings).engine.orgs_above)}(${linksOf(context)}, type, id)) as org`,
  );
  const byOrg = new Map<string, ObjectRef[]>();
  for (const { org, ...object } of rows) {
    const orgId = ownId("org", "org", org);
    if (orgId) remembered(byOrg, orgId, () => []).push(object);
  }
  return byOrg;
}

/** Those of these objects that no active member manages, of any org that they lie in. */
export async function withoutManager(context: Context, objects: ObjectRef[]): Promise<ObjectRef[]> {
  const managed = new Set<string>();
  for (const [orgId, inOrg] of await groupByOrg(context, objects))
    for (const relation of managing) {
      const grants = inOrg.filter((object) => !managed.has(keyOf(object))).map((object) => ({ ...object, relation }));
      const held = await heldBySomeone(context, grants, isActiveUser("with", orgId));
      for (const [index, grant] of grants.entries()) if (held[index]) managed.add(keyOf(grant));
    }
  return objects.filter((object) => !managed.has(keyOf(object)));
}

export async function unmanagedIn(context: Context, orgId: string): Promise<ObjectRef[]> {
  const [owner] = await queryRows<{ id: string }>(
    context.db,
    sql`select subject_id as id from (select usr_id::text as subject_id from flametrench.memberships
      where org_id = ${canonicalId("org", orgId)}::uuid and role = 'owner' and status = 'active') as given
      where ${isActiveUser("with", orgId)} limit 1`,
  );
  // An owner inherits most things, and one condition sets those aside.
  const mayLackManager = async (type: string): Promise<SQL> =>
    owner ? sql`not ${await allows(context, userSubject(owner.id), "manage", type)}` : sql`true`;
  const candidates = await queryObjects<ObjectRef>(
    context,
    orgId,
    sql`select object_type as "objectType", object_id as "objectId"
      from objects as reviewed (object_type, object_id) where ${await byType(managedTypes(context), mayLackManager, sql`false`)}`,
  );
  return withoutManager(context, candidates);
}
