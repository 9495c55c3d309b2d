import { inArray, sql } from "drizzle-orm";
import { queryRows } from "../../db/database.ts";
import { textLiteral } from "../../db/drivers/literal.ts";
import { tuples } from "../../db/schema.ts";
import type { Context } from "../../platform/context/context.ts";
import type { BoundColumn, RowSource } from "../../platform/settings/table-format.ts";
import { common } from "../engine/common-functions.ts";
import { asText, canonical, holdsAnyId, holdsId, type IdSql } from "../engine/id-sql.ts";
import { programOf } from "../engine/program.ts";
import { allSources, isOwnRow, rowOf } from "../engine/row-sql.ts";
import { canonicalId, type ObjectRef, ownTypes, userSubject } from "../model/names.ts";
import { linksOf, sqlArray } from "../tuples/org-of-object.ts";
import { ensureTuples } from "../tuples/tuple-rows.ts";
import { type Given, givenColumns, tuplesOfUser } from "./given-tuples.ts";
import { batchesOf } from "./in-batches.ts";

/** What names this user on anything in the org, whether or not it counts at present. */
export function grantsInOrg(context: Context, usrId: string, orgId: string): Promise<Given[]> {
  const { engine, tables } = programOf(context.settings);
  return queryRows(
    context.db,
    sql`select ${givenColumns}
      from (select ${canonicalId("usr", usrId)}::text as id) as holder, lateral ${tuplesOfUser(context, "holder.id")} as given
      where array_position(${sqlArray(ownTypes)}, given.object_type) is null
        and ${canonicalId("org", orgId)}::uuid = any(${sql.raw(engine.orgs_above)}(${linksOf(context)}, given.object_type, given.object_id))
        and (array_position(${sqlArray([...tables.keys()])}, given.object_type) is null
          or ${sql.raw(engine.row_is_in_org)}(given.object_type, given.object_id, null) is not null)`,
  );
}

export function isMovable({ settings }: Context, { source }: Given): boolean {
  return source === null || allSources(settings.tables).some(({ index, handOver }) => handOver && index === source);
}

const qualified = ({ table, name }: BoundColumn): string => `${table}.${name}`;
const userSql = (usrId: string): IdSql => canonical(`${textLiteral(canonicalId("usr", usrId))}::text`);

/** SQL for writing a source's rows on the objects in `moved.ids`. */
function writing(source: RowSource, column: BoundColumn, usrId: string, objects: ObjectRef[]) {
  const row = rowOf(source.object, qualified, ({ where }) => `(${where})`);
  const uuid = textLiteral(canonicalId("usr", usrId));
  // Text keeps the spelling that it had.
  const value =
    column.cast === "text"
      ? `case when ${qualified(column)} ~ '^usr_' then ${textLiteral(usrId)} else ${uuid} end`
      : uuid;
  const ids = sqlArray(objects.map(({ objectId }) => objectId));
  return {
    row,
    holder: row.subject(source),
    update: `update ${column.table} set ${column.name} = ${value}`,
    isAsked: holdsAnyId(row.id, "(select ids from flametrench_moved)"),
    run: (tx: Context, statement: string) =>
      queryRows<{ id: string }>(tx.db, sql`with flametrench_moved (ids) as (select ${ids}) ${sql.raw(statement)}`),
  };
}

/** Gives these movable grants of one user to another, and returns those that moved. A stored one keeps its expiry. */
export async function moveGrants(tx: Context, grants: Given[], fromUsrId: string, toUsrId: string): Promise<Given[]> {
  const moved: Given[][] = [];
  for (const batch of batchesOf(grants.filter(({ tupId }) => tupId))) {
    const ids = batch.flatMap(({ tupId }) => tupId ?? []);
    const gone = await tx.db.delete(tuples).where(inArray(tuples.id, ids)).returning({ id: tuples.id });
    const goneIds = new Set<string | null>(gone.map(({ id }) => id));
    moved.push(
      await storeFor(
        tx,
        toUsrId,
        batch.filter(({ tupId }) => goneIds.has(tupId)),
      ),
    );
  }
  for (const source of allSources(tx.settings.tables))
    for (const batch of batchesOf(grants.filter((grant) => grant.source === source.index)))
      moved.push(await moveRows(tx, source, batch, fromUsrId, toUsrId));
  return moved.flat();
}

async function storeFor(tx: Context, usrId: string, grants: Given[]): Promise<Given[]> {
  const keys = grants.map(({ relation, objectType, objectId, expiresAt }) => ({
    ...userSubject(usrId),
    relation,
    objectType,
    objectId,
    expiresAt: expiresAt ? new Date(expiresAt) : null,
  }));
  await ensureTuples(tx, keys);
  return grants;
}

async function moveRows(
  tx: Context,
  source: RowSource,
  grants: Given[],
  fromUsrId: string,
  toUsrId: string,
): Promise<Given[]> {
  const { subject, object } = source;
  const bound = tx.settings.tables.get(source.objectType);
  if (!subject || !bound) return [];
  const { row, holder, update, isAsked, run } = writing(source, subject, toUsrId, grants);
  const givenBy = (usrId: string): string =>
    `${isAsked} and ${holdsId(holder, userSql(usrId))} and ${row.gives(source)}`;
  const among = async (statement: string): Promise<Given[]> => {
    const ids = new Set((await run(tx, statement)).map(({ id }) => id));
    return grants.filter(({ objectId }) => ids.has(objectId));
  };
  const id = `${asText(row.id)} as id`;
  if (isOwnRow(bound, source)) return among(`${update} where ${givenBy(fromUsrId)} returning ${id}`);

  // A join table may allow one row for each person and object. The receiver's own row stays, and a tuple adds what it lacks.
  const twin = rowOf(
    object,
    ({ name }) => `twin.${name}`,
    () => "true",
  );
  const hasTwin = `exists (select from ${subject.table} as twin
    where ${twin.id.sql} = ${row.id.sql} and ${holdsId(twin.subject(source), userSql(toUsrId))})`;
  const updated = await among(`${update} where ${givenBy(fromUsrId)} and not ${hasTwin} returning ${id}`);
  const deleted = await among(`delete from ${subject.table} where ${givenBy(fromUsrId)} returning ${id}`);
  const covered = new Set(await among(`select ${id} from ${subject.table} where ${givenBy(toUsrId)}`));
  await storeFor(
    tx,
    toUsrId,
    deleted.filter((grant) => !covered.has(grant)),
  );
  return [...updated, ...deleted];
}

/** The column of a type's own row that gives this relation, if we may write it. */
function writableColumn({ settings }: Context, type: string, relation: string) {
  const bound = settings.tables.get(type);
  const source = bound?.sources.find((each) => each.handOver && each.relation === relation && isOwnRow(bound, each));
  return bound && source?.subject && { bound, source, column: source.subject };
}

/** Keeps the app from naming someone in these rows until the commit. They are all of one type. */
export async function lockRows(tx: Context, objects: ObjectRef[], relation: string, usrId: string): Promise<void> {
  const writable = writableColumn(tx, objects[0]?.objectType ?? "", relation);
  if (!writable) return;
  const { row, isAsked, run } = writing(writable.source, writable.column, usrId, objects);
  await run(tx, `select 1 from ${writable.column.table} where ${isAsked} order by ${row.id.sql} for no key update`);
}

/** Names the user in those of these rows whose column is vacant. A member who is only suspended keeps their place. */
export async function fillRows(
  tx: Context,
  objects: ObjectRef[],
  relation: string,
  { usrId, orgId }: Record<"usrId" | "orgId", string>,
): Promise<void> {
  const writable = writableColumn(tx, objects[0]?.objectType ?? "", relation);
  if (!writable) return;
  const { bound, source, column } = writable;
  const { holder, update, isAsked, run } = writing(source, column, usrId, objects);
  const holderId = `${common.as_uuid}(${asText(holder)})`;
  const stays = bound.outsiders
    ? `select from flametrench.users as holder where holder.id = ${holderId} and holder.status <> 'revoked'`
    : `select from flametrench.memberships as held where held.usr_id = ${holderId}
        and held.org_id = ${textLiteral(canonicalId("org", orgId))} and held.status <> 'revoked'`;
  // Empty text does not tell how the app spells an id.
  const isSpelt = column.cast === "text" ? `${holder.sql} is not null` : "true";
  await run(tx, `${update} where ${isAsked} and (${source.where ?? "true"}) and ${isSpelt} and not exists (${stays})`);
}
