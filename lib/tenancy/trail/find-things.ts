import { and, eq, inArray, isNotNull, or, type SQL, sql } from "drizzle-orm";
import { filter } from "../../authorization/engine/filter.ts";
import { asText, holdsAnyId } from "../../authorization/engine/id-sql.ts";
import { programOf } from "../../authorization/engine/program.ts";
import { type LabelReader, relationsToSee } from "../../authorization/labels.ts";
import { defineTable } from "../../authorization/model/define-table.ts";
import { canonicalId, userSubject } from "../../authorization/model/names.ts";
import { linksOf } from "../../authorization/tuples/org-of-object.ts";
import { queryRows } from "../../db/database.ts";
import { events, groups } from "../../db/schema.ts";
import { contains, foldCase } from "../../db/tables/text-search.ts";
import { wordsOf } from "../../input/browse.ts";
import type { Context } from "../../platform/context/context.ts";
import type { BoundType } from "../../platform/settings/table-format.ts";
import { nameAtDeletion, type Thing, type TrailReader } from "./trail-names.ts";

const named = defineTable("named", { id: 'text collate "C"' });

/**
 * Up to `limit` of an org's groups and objects, live or deleted, whose name holds each word. If some have exactly that
 * name, only those. An object that the reader may not see is never found, or a search would spell out its label.
 */
export async function findThings(
  context: Context,
  reader: TrailReader,
  { orgId, query, limit }: { orgId: string; query: string; limit: number },
): Promise<Thing[]> {
  const bound = [...context.settings.tables.values()];
  const deletions = ["tenancy.group.delete", ...bound.map(({ type }) => `${type}.delete`)];
  const isDeletion = and(inArray(events.action, deletions), eq(events.outcome, "success"), isNotNull(events.position));
  const sources = [
    sql`select 'grp' as kind, id::text collate "C", name::text from ${groups} where ${eq(groups.orgId, orgId)}`,
    sql`select target_kind, target_id collate "C", ${nameAtDeletion} from ${events} where ${and(eq(events.orgId, orgId), isDeletion)}`,
  ];
  if (reader.kind !== "token")
    for (const type of bound) if (type.label) sources.push(await labelsIn(context, reader, orgId, type));

  const found = await queryRows<Thing & { exact: boolean }>(
    context.db,
    sql`select kind, id, ${foldCase(sql`name`)} = ${foldCase(sql`${query.normalize("NFC")}::text`)} as exact
    from (${sql.join(sources, sql` union all `)}) as things (kind, id, name)
    where ${and(...wordsOf(query).map((word) => contains(sql`name`, word)))} order by exact desc limit ${limit}`,
  );
  return found.filter(({ exact }) => exact === found[0]?.exact).map(({ kind, id }) => ({ kind, id }));
}

async function labelsIn(context: Context, reader: LabelReader, orgId: string, bound: BoundType): Promise<SQL> {
  const { type, id, label } = bound;
  const column = { ...id, sql: `host.${id.name}` };
  const maySee: SQL[] = [];
  if (reader.kind === "user")
    for (const relation of relationsToSee(context.settings.rules, bound))
      maySee.push(
        await filter(context, { ...userSubject(reader.usrId), relation, objectType: type, column: named.id }),
      );
  const objectsBelow = sql.raw(programOf(context.settings).engine.objects_below);
  return sql`select ${type}::text, named.id, named.name from (
      select array_agg(object_id) as ids
      from ${objectsBelow}(${linksOf(context)}, '{org}', array[${canonicalId("org", orgId)}::text], null)
      where object_type = ${type}
    ) as in_org, lateral (
      select ${sql.raw(`${asText(column)} as id, host.${label?.name}::text collate "default" as name`)}
      from ${sql.raw(`${id.table} as host where ${holdsAnyId(column, "in_org.ids")}`)}
    ) as named where ${or(...maySee) ?? sql`true`}`;
}
