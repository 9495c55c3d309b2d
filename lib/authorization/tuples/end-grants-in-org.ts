import { type Column, type SQL, sql } from "drizzle-orm";
import { queryRows } from "../../db/database.ts";
import { memberships, orgs, revokedObjects, tuples } from "../../db/schema.ts";
import type { Context } from "../../platform/context/context.ts";
import { emit, featuresOf } from "../../platform/feature/feature.ts";
import { programOf } from "../engine/program.ts";
import { canonicalId, type ObjectRef } from "../model/names.ts";
import { linksOf, sqlArray } from "./org-of-object.ts";
import { endGrantsNaming } from "./tuples.ts";
import { type GrantTable, isLostByLeaving } from "./withdraw-grants.ts";

const objectsAtOnce = 5000;

const asArrays = (objects: ObjectRef[]): SQL =>
  sql`${sqlArray(objects.map(({ objectType }) => objectType))}, ${sqlArray(objects.map(({ objectId }) => objectId))}`;
const asRows = (objects: ObjectRef[]): SQL => sql`unnest(${asArrays(objects)}) as object (type, id)`;
const asObject = sql`type as "objectType", id as "objectId"`;
const keyOf = ({ objectType, objectId }: ObjectRef): string => `${objectType} ${objectId}`;
const isBound = ({ settings }: Context): SQL =>
  sql`(array_position(${sqlArray([...settings.tables.keys()])}, type) is not null)`;

/** The rows of `table` on any of these objects, each found through the index. */
export function isOn(table: GrantTable, objects: ObjectRef[], side: "object" | "subject" = "object"): SQL {
  return sql`${table.id} = any(array(select found.id from ${asRows(objects)}, lateral (
    select id from ${table} where ${sql.raw(`${side}_id`)} = object.id and ${sql.raw(`${side}_type`)} = object.type offset 0
  ) as found))`;
}

/** The orgs above an object that are not revoked. */
export const livingOrgs = (tx: Context, type: SQL | Column, id: SQL | Column): SQL => sql`
  select above from unnest(${sql.raw(programOf(tx.settings).engine.orgs_above)}(${linksOf(tx)}, ${type}, ${id})) as above
  where (select status from ${orgs} where ${orgs}.id = above) is distinct from 'revoked'`;

/** The rows whose holder was a member of this org, and is of no living org above their object. */
export const isLeftOut = (tx: Context, table: GrantTable, usrId: SQL | Column, orgId: string): SQL => sql`
  exists (select from ${memberships} where usr_id = ${usrId} and org_id = ${canonicalId("org", orgId)}::uuid and status <> 'revoked' offset 0)
  and not exists (select from ${memberships} where usr_id = ${usrId} and status <> 'revoked'
    and org_id in (${livingOrgs(tx, table.objectType, table.objectId)}) offset 0)`;

/** These objects, and all that lies in them, but for bound objects that no stored grant names. Those need no ending. */
export function objectsBelow(tx: Context, roots: ObjectRef[]): Promise<ObjectRef[]> {
  const hasGrants = [tuples, ...featuresOf(tx.settings).flatMap(({ grants }) => grants ?? [])].map(
    (table) => sql`exists (select from ${table} where object_id = object.id and object_type = object.type offset 0)`,
  );
  return queryRows(
    tx.db,
    sql`select ${asObject} from ${sql.raw(programOf(tx.settings).engine.objects_below)}(${linksOf(tx)}, ${asArrays(roots)}, null) as object (type, id)
      where not ${isBound(tx)} or type = 'org' or ${sql.join(hasGrants, sql` or `)}
        or exists (select from ${tuples} where subject_id = object.id and subject_type = object.type offset 0)`,
  );
}

/** The bound objects whose links are all in rows. Whatever their parents lie in, they do too. */
async function restingOnRows(tx: Context, objects: ObjectRef[]): Promise<Set<string>> {
  if (tx.settings.tables.size === 0) return new Set();
  const rows = await queryRows<ObjectRef>(
    tx.db,
    sql`select ${asObject} from ${asRows(objects)} where ${isBound(tx)}
      and exists (select from ${sql.raw(programOf(tx.settings).engine.rows_above)}(object.type, object.id))
      and not exists (select from ${tuples} where object_id = object.id and object_type = object.type
        and array_position(${linksOf(tx)}, relation) is not null offset 0)`,
  );
  return new Set(rows.map(keyOf));
}

/**
 * Ends every grant, link and public page on the objects of an org that is revoked. An object that also lies in a living
 * org stays as it is, except that those who were members of this one alone lose what they had there.
 */
export async function endGrantsOn(tx: Context, objects: ObjectRef[], orgId: string): Promise<void> {
  const org = canonicalId("org", orgId);
  const resting = await restingOnRows(tx, objects);
  // First, so that an org above this one does not count as a home for what lay in it.
  await endGrantsNaming(tx, "org", orgId);
  for (let start = 0; start < objects.length; start += objectsAtOnce) {
    const placed = await queryRows<ObjectRef & { livesOn: boolean }>(
      tx.db,
      sql`select ${asObject}, exists (${livingOrgs(tx, sql`object.type`, sql`object.id`)}) as "livesOn"
        from ${asRows(objects.slice(start, start + objectsAtOnce))}`,
    );
    const [ended, kept] = [placed.filter(({ livesOn }) => !livesOn), placed.filter(({ livesOn }) => livesOn)];
    await emit(tx, "objectsEnded", { objects: ended });
    for (const side of ["object", "subject"] as const) await tx.db.delete(tuples).where(isOn(tuples, ended, side));
    // A row that still leads to the org needs no note, and is free again once it leads to another.
    const unlinked = ended.filter((object) => !resting.has(keyOf(object)));
    const isKnownByRows = sql`${isBound(tx)}
      and ${org}::uuid = any(${sql.raw(programOf(tx.settings).engine.orgs_above)}(${linksOf(tx)}, type, id))`;
    await tx.db.execute(sql`insert into ${revokedObjects} (object_type, object_id, org_id)
      select type, id, ${org}::uuid from ${asRows(unlinked)} where type not in ('org', 'usr') and not (${isKnownByRows})
      on conflict do nothing`);
    if (kept.length === 0) continue;

    const holder = sql`case when ${tuples.subjectType} = 'usr' and ${tuples.subjectId} ~ '^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$'
      then ${tuples.subjectId}::uuid end`;
    await emit(tx, "objectsMoved", { objects: kept, orgId });
    await tx.db
      .delete(tuples)
      .where(sql`${isOn(tuples, kept)} and ${isLostByLeaving(tx)} and ${isLeftOut(tx, tuples, holder, orgId)}`);
  }
}
