import { type SQL, sql } from "drizzle-orm";
import type { z } from "zod";
import { programOf } from "../../authorization/engine/program.ts";
import { tuplesOn } from "../../authorization/holdings/given-tuples.ts";
import { heldBySomeone } from "../../authorization/holdings/held-by-someone.ts";
import { everyone, type Grant, visitor } from "../../authorization/model/names.ts";
import { linksOf, sqlArray } from "../../authorization/tuples/org-of-object.ts";
import { isBlockIn } from "../../authorization/tuples/withdraw-grants.ts";
import type { CountedPage } from "../../input/browse.ts";
import { text } from "../../input/fields.ts";
import { fieldError } from "../../input/parse-input.ts";
import type { Context } from "../../platform/context/context.ts";
import { featuresOf, type ReviewList } from "../../platform/feature/feature.ts";
import { english } from "../../platform/wording/strings.ts";
import { getOrg } from "../../tenancy/rows/org-rows.ts";
import { asNamed, type Named, type ReviewRow, toGrant } from "./grants.ts";
import { isActiveUser, queryObjects } from "./objects.ts";
import { reachedBy } from "./reach.ts";
import { pageOf, ReviewPage, subjectName } from "./rows.ts";
import { asRows, unmanagedIn } from "./unmanaged.ts";

export const Kind = text(1, 40);
export const ReviewOrg = ReviewPage.extend({
  kind: Kind.describe("public, links, guests or unmanaged. A feature may add others."),
});

interface List extends Pick<ReviewList, "kind" | "title" | "description"> {
  read(context: Context, reader: string | undefined, input: ReviewPage): Promise<CountedPage<ReviewRow>>;
}

export const featureLists = ({ settings }: Pick<Context, "settings">): ReviewList[] =>
  featuresOf(settings).flatMap(({ review }) => review ?? []);

export function listsOf(context: Pick<Context, "settings">): List[] {
  const ofFeatures = featureLists(context).map(
    ({ select, ...list }): List => ({
      ...list,
      read: (context, reader, input) =>
        pageOfGrants(
          context,
          reader,
          input,
          sql`select id as tup_id, null::int as source, '' as subject_relation, *
          from (${select(context, input.orgId)}) as listed`,
        ),
    }),
  );
  return [
    {
      kind: "public",
      title: english("Public"),
      description: english("Anyone can reach these, inside the organization or not."),
      read: (context, reader, input) =>
        reachedBy(context, reader, [visitor, { subjectType: "usr", subjectId: everyone }], input),
    },
    ...ofFeatures,
    {
      kind: "guests",
      title: english("Open to guests"),
      description: english(
        "Shared with guests or outsiders, or with a group that holds one. What lies in these may be open with them.",
      ),
      read: async (context, reader, input) =>
        pageOfGrants(context, reader, input, await grantsToGuests(context, input.orgId)),
    },
    {
      kind: "unmanaged",
      title: english("No manager"),
      description: english(
        "No active member can share or close these. An owner can take them over, which is recorded.",
      ),
      read: pageOfUnmanaged,
    },
  ];
}

/** One of an org's lists. */
export async function reviewOrg(
  context: Context,
  input: z.output<typeof ReviewOrg>,
  reader?: string,
): Promise<CountedPage<ReviewRow>> {
  const lists = listsOf(context);
  const list = lists.find(({ kind }) => kind === input.kind);
  if (!list) throw fieldError(["kind"], `must be one of ${lists.map(({ kind }) => kind).join(", ")}`);
  await getOrg(context, input);
  return list.read(context, reader, input);
}

/** A row for each of these tuples, which have a `subject_name` too. */
async function pageOfGrants(
  context: Context,
  reader: string | undefined,
  input: ReviewPage,
  tuples: SQL,
): Promise<CountedPage<ReviewRow>> {
  const name = (separator?: string): SQL =>
    sql`coalesce(given.subject_name, ${subjectName(input.orgId, sql`given.subject_type`, sql`given.subject_id`, separator)})`;
  const select = sql`select distinct on (1)
      coalesce(tup_id, concat_ws(' ', source, subject_id, object_id)) collate "C" as key, object_type, object_id,
      ${name(" ")} as people, ${asNamed(name())} as detail from (${tuples}) as given`;
  const { data, page } = await pageOf<Named>(context, reader, select, input);
  const rows = data.map(({ key: _key, detail, ...object }) => ({
    ...object,
    relations: [detail.relation],
    grants: [toGrant(context, detail, object)],
  }));
  return { data: rows, page };
}

/** The grants that count for someone who is a guest or no active member: their own, and those of the sets that they are in. */
async function grantsToGuests(context: Context, orgId: string): Promise<SQL> {
  const { engine, tables } = programOf(context.settings);
  const isGuest = isActiveUser("without", orgId, sql`role <> 'guest'`);
  const grants = sql`objects, lateral ${tuplesOn(context, "objects.type", "objects.id")} as given
    where array_position(${linksOf(context)}, given.relation) is null and not ${isBlockIn(context, sql`given.object_type`, sql`given.relation`)}`;
  const sets = await queryObjects<Grant>(
    context,
    orgId,
    sql`select distinct subject_type as "objectType", subject_id as "objectId", subject_relation as relation
      from ${grants} and subject_relation <> ''`,
  );
  const holdsGuest = await heldBySomeone(context, sets, isGuest);
  const open = sets
    .filter((_, index) => holdsGuest[index])
    .map((set) => `${set.objectType} ${set.relation} ${set.objectId}`);
  const forMembers = [...tables.values()].filter(({ outsiders }) => !outsiders).map(({ type }) => type);
  const counts = sql`(array_position(${sqlArray(forMembers)}, given.object_type) is null
    or ${sql.raw(engine.stands)}(${linksOf(context)}, given.object_type, given.object_id, given.subject_id))`;
  return sql`select given.*, null::text as subject_name from ${grants} and case
    when subject_relation <> '' then concat_ws(' ', subject_type, subject_relation, subject_id) in (select unnest(${sqlArray(open)}))
    when subject_type = 'usr' and subject_id <> '*' and ${isGuest} then ${counts} end`;
}

async function pageOfUnmanaged(
  context: Context,
  reader: string | undefined,
  input: ReviewPage,
): Promise<CountedPage<ReviewRow>> {
  const select = sql`select type || ' ' || id as key, type as object_type, id collate "C" as object_id, null::text as people, null::json as detail
    from ${asRows(await unmanagedIn(context, input.orgId))} as object (type, id)`;
  const { data, page } = await pageOf<null>(context, reader, select, input);
  return {
    data: data.map(({ key: _key, detail: _detail, ...object }) => ({ ...object, relations: [], grants: [] })),
    page,
  };
}
