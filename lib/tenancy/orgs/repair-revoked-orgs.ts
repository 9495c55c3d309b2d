// Version 0.1 deleted a revoked org's parent links, and left the grants on what lay below them.
import { and, eq, notExists, sql } from "drizzle-orm";
import { orderEvents } from "../../audit/order-events.ts";
import { recordEvent } from "../../audit/record-event.ts";
import { perProgram } from "../../authorization/engine/program.ts";
import { canonicalId, type ObjectRef } from "../../authorization/model/names.ts";
import { allLinks, relationsOf } from "../../authorization/model/parse-rules.ts";
import { endGrantsOn, objectsBelow } from "../../authorization/tuples/end-grants-in-org.ts";
import { linksOf, sqlArray } from "../../authorization/tuples/org-of-object.ts";
import { isLive } from "../../authorization/tuples/tuple-rows.ts";
import { queryRows } from "../../db/database.ts";
import { clearedOrgs, events, orgs, tuples } from "../../db/schema.ts";
import type { Context } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";

/** Ends those grants, as far as the audit trail and share links still tell what lay in each org. Each org is done once. */
export async function repairRevokedOrgs(context: Context): Promise<void> {
  const { db, settings } = context;
  // Only the app's own model says which tuples were links.
  if (allLinks(settings.rules).length === 0) return;
  const cleared = db.select().from(clearedOrgs).where(eq(clearedOrgs.orgId, orgs.id));
  const waiting = await db
    .select({ orgId: orgs.id })
    .from(orgs)
    .where(and(eq(orgs.status, "revoked"), notExists(cleared)));
  if (waiting.length > 0) await orderEvents(context);
  for (const { orgId } of waiting)
    await transaction(context, async (tx) => {
      const claimed = await tx.db
        .insert(clearedOrgs)
        .values({ orgId, byRepair: true })
        .onConflictDoNothing()
        .returning();
      if (claimed.length === 0) return;
      const objects = await objectsBelow(tx, await traceObjectsOf(tx, orgId));
      await endGrantsOn(tx, objects, orgId);
      const target = { kind: "org", id: orgId };
      if (objects.length > 0)
        await recordEvent(tx, { action: "tenancy.org.repair", target, orgId, metadata: { objects: objects.length } });
    });
}

/** What was linked to the org, or shared from it, and was not unlinked or deleted since. */
function traceObjectsOf(tx: Context, orgId: string): Promise<ObjectRef[]> {
  const org = canonicalId("org", orgId);
  const inTrail = sql`${events} where org_id = ${org}::uuid and position is not null and outcome = 'success'`;
  return queryRows(
    tx.db,
    sql`with linking as (
      select metadata ->> 'object_type' as type, metadata ->> 'object_id' as id, occurred_at as at, target_id, action
      from ${inTrail} and action in ('authz.tuple.create', 'authz.tuple.delete') and metadata ->> 'subject_id' = ${org}
        and metadata ->> 'subject_relation' is null and array_position(${linksOf(tx)}, metadata ->> 'relation') is not null
    ), unlinked as (
      select * from linking where action = 'authz.tuple.delete'
    ), traced as (
      select type, id, at from linking where target_id not in (select target_id from unlinked)
      union all
      -- One that has a parent now has been moved, or is reached through it.
      select object_type, object_id, created_at from flametrench.shares as link where org_id = ${org}::uuid
        and not exists (select from unlinked where type = link.object_type and id = link.object_id)
        and not exists (select from ${tuples} where object_id = link.object_id and object_type = link.object_type
          and ${isLive} and array_position(${linksOf(tx)}, relation) is not null)
    )
    select distinct type as "objectType", id as "objectId" from traced
    where not exists (select from ${events} where target_id = traced.id collate "default" and target_kind = traced.type
      and action = 'authz.tuple.delete_by_object' and outcome = 'success' and occurred_at >= traced.at)`,
  );
}

/** A bound object's parent may be in its row, and one that has no row grants nothing. */
const isUntracedByRows = perProgram(({ engine }) =>
  sql.raw(`${engine.row_is_in_org}(object_type, object_id, null) is not null
    and not exists (select from ${engine.rows_above}(object_type, object_id))`),
);

/** Objects that may have lain in such an org and left no trace: they have no parent, and a grant from before its end. */
export async function findUntracedObjects(
  context: Pick<Context, "db" | "settings">,
  most: number,
): Promise<ObjectRef[]> {
  const { rules, tables } = context.settings;
  const types = Object.keys(rules).filter((type) => allLinks({ [type]: relationsOf(rules, type) }).length > 0);
  return queryRows(
    context.db,
    sql`select distinct object_type as "objectType", object_id as "objectId" from ${tuples} as held
    where created_at <= (select max(updated_at) from ${orgs} where status = 'revoked'
        and not exists (select from ${clearedOrgs} where org_id = ${orgs}.id and not by_repair))
      and array_position(${sqlArray(types)}, object_type) is not null and object_type <> 'org' and ${isLive}
      and not exists (select from ${tuples} where object_id = held.object_id and object_type = held.object_type
        and ${isLive} and array_position(${linksOf(context)}, relation) is not null)
      and (array_position(${sqlArray([...tables.keys()])}, object_type) is null or ${isUntracedByRows(context.settings)})
    order by 1, 2 limit ${most}`,
  );
}
