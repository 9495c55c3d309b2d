import { type SQL, sql } from "drizzle-orm";
import { queryRows } from "../../db/database.ts";
import { memberships, orgs, revokedObjects, shares, tuples } from "../../db/schema.ts";
import { revokeSharesWhere } from "../../features/shares/shares.ts";
import type { Context } from "../../platform/context/context.ts";
import { engine } from "../engine/functions.ts";
import { canonicalId, type ObjectRef } from "../model/names.ts";
import { linksOf, sqlArray } from "./org-of-object.ts";
import { endGrantsNaming } from "./tuples.ts";
import { isLostByLeaving } from "./withdraw-grants.ts";

const objectsAtOnce = 5000;

const asArrays = (objects: ObjectRef[]): SQL =>
  sql`${sqlArray(objects.map(({ objectType }) => objectType))}, ${sqlArray(objects.map(({ objectId }) => objectId))}`;
const asRows = (objects: ObjectRef[]): SQL => sql`unnest(${asArrays(objects)}) as object (type, id)`;
const asObject = sql`type as "objectType", id as "objectId"`;

/** The rows of `table` on any of these objects, each found through the index. */
function isOn(table: typeof tuples | typeof shares, objects: ObjectRef[], side: "object" | "subject" = "object"): SQL {
  return sql`${table.id} = any(array(select found.id from ${asRows(objects)}, lateral (
    select id from ${table} where ${sql.raw(`${side}_id`)} = object.id and ${sql.raw(`${side}_type`)} = object.type offset 0
  ) as found))`;
}

/** These objects, and all that lies in them. */
export function objectsBelow(tx: Context, roots: ObjectRef[]): Promise<ObjectRef[]> {
  return queryRows(
    tx.db,
    sql`select ${asObject} from ${sql.raw(engine.objects_below)}(${linksOf(tx)}, ${asArrays(roots)}, null) as object (type, id)`,
  );
}

/**
 * Ends every grant, link and public page on the objects of an org that is revoked. An object that also lies in a living
 * org stays as it is, except that those who were members of this one alone lose what they had there.
 */
export async function endGrantsOn(tx: Context, objects: ObjectRef[], orgId: string): Promise<void> {
  const org = canonicalId("org", orgId);
  const livingOrgs = (type: SQL, id: SQL): SQL => sql`
    select above from unnest(${sql.raw(engine.orgs_above)}(${linksOf(tx)}, ${type}, ${id})) as above
    where (select status from ${orgs} where ${orgs}.id = above) is distinct from 'revoked'`;
  const isLeftOut = (table: typeof tuples | typeof shares, usrId: SQL): SQL => sql`
    exists (select from ${memberships} where usr_id = ${usrId} and org_id = ${org}::uuid and status <> 'revoked' offset 0)
    and not exists (select from ${memberships} where usr_id = ${usrId} and status <> 'revoked'
      and org_id in (${livingOrgs(sql`${table.objectType}`, sql`${table.objectId}`)}) offset 0)`;

  // First, so that an org above this one does not count as a home for what lay in it.
  await endGrantsNaming(tx, "org", orgId);
  for (let start = 0; start < objects.length; start += objectsAtOnce) {
    const placed = await queryRows<ObjectRef & { livesOn: boolean }>(
      tx.db,
      sql`select ${asObject}, exists (${livingOrgs(sql`object.type`, sql`object.id`)}) as "livesOn"
        from ${asRows(objects.slice(start, start + objectsAtOnce))}`,
    );
    const [ended, kept] = [placed.filter(({ livesOn }) => !livesOn), placed.filter(({ livesOn }) => livesOn)];
    await revokeSharesWhere(tx, isOn(shares, ended));
    for (const side of ["object", "subject"] as const) await tx.db.delete(tuples).where(isOn(tuples, ended, side));
    await tx.db.execute(sql`insert into ${revokedObjects} (object_type, object_id, org_id)
      select type, id, ${org}::uuid from ${asRows(ended)} where type not in ('org', 'usr') on conflict do nothing`);
    if (kept.length === 0) continue;

    const holder = sql`case when ${tuples.subjectType} = 'usr' and ${tuples.subjectId} ~ '^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$'
      then ${tuples.subjectId}::uuid end`;
    await revokeSharesWhere(tx, sql`${isOn(shares, kept)} and ${isLeftOut(shares, sql`${shares.createdBy}`)}`);
    const newHome = sql`(${livingOrgs(sql`${shares.objectType}`, sql`${shares.objectId}`)} limit 1)`;
    await tx.db
      .update(shares)
      .set({ orgId: newHome })
      .where(sql`${isOn(shares, kept)} and org_id = ${org}::uuid`);
    await tx.db
      .delete(tuples)
      .where(sql`${isOn(tuples, kept)} and ${isLostByLeaving(tx)} and ${isLeftOut(tuples, holder)}`);
  }
}
