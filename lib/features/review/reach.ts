// What a subject reaches in an org. The rows come from `filter`, so they are exactly what `check` allows.
import { and, eq, type SQL, sql } from "drizzle-orm";
import type { z } from "zod";
import { tuplesOn } from "../../authorization/holdings/given-tuples.ts";
import { distinctObjects, keyOf } from "../../authorization/holdings/in-batches.ts";
import { reasonsFor } from "../../authorization/holdings/reasons.ts";
import { labelKey, readLabels } from "../../authorization/labels.ts";
import { type SubjectRef, type TupleKey, userSubject } from "../../authorization/model/names.ts";
import { isLink, relationsOf } from "../../authorization/model/parse-rules.ts";
import { keyText } from "../../authorization/tuples/tuple-rows.ts";
import { isBlock } from "../../authorization/tuples/withdraw-grants.ts";
import { queryRows } from "../../db/database.ts";
import { memberships } from "../../db/schema.ts";
import { notFound } from "../../errors/flametrench-error.ts";
import type { CountedPage } from "../../input/browse.ts";
import { id } from "../../input/fields.ts";
import type { Context } from "../../platform/context/context.ts";
import { featuresOf } from "../../platform/feature/feature.ts";
import { unseenBy } from "../../tenancy/memberships/holdings.ts";
import { asNamed, type Named, type ReviewedGrant, type ReviewRow, toGrant } from "./grants.ts";
import { allows, byType, typesOf } from "./objects.ts";
import { keyAt, pageOf, ReviewPage, subjectName } from "./rows.ts";
import { isWithdrawable } from "./withdrawable.ts";

export const ReviewMember = ReviewPage.extend({ usrId: id("usr") });

/** What the model declares on a type, but for its links and its blocks. */
function permissionsOn(context: Context, objectType: string): string[] {
  const { rules } = context.settings;
  return Object.entries(relationsOf(rules, objectType)).flatMap(([relation, rule]) => {
    const blocks = rule.every(({ type }) => type === "this") && isBlock(context, { objectType, relation });
    return blocks || isLink(rules, objectType, relation) ? [] : relation;
  });
}

/** All that someone who is or was a member can reach in the org, and why. */
export async function reviewMember(
  context: Context,
  input: z.output<typeof ReviewMember>,
  reader?: string,
): Promise<CountedPage<ReviewRow>> {
  const isTheirs = and(eq(memberships.orgId, input.orgId), eq(memberships.usrId, input.usrId));
  if ((await context.db.$count(memberships, isTheirs)) === 0) throw notFound("member of this org");
  return reachedBy(context, reader, [userSubject(input.usrId)], input);
}

/** What any of these subjects reaches. Each relation is explained by the first who holds it. */
export async function reachedBy(
  context: Context,
  reader: string | undefined,
  subjects: SubjectRef[],
  input: ReviewPage,
): Promise<CountedPage<ReviewRow>> {
  async function heldOn(type: string): Promise<SQL> {
    const held = [sql`null`];
    for (const relation of permissionsOn(context, type)) {
      const cases: SQL[] = [];
      for (const [index, subject] of subjects.entries())
        cases.push(sql`when ${await allows(context, subject, relation, type)} then ${`${index} ${relation}`}::text`);
      held.push(sql`case ${sql.join(cases, sql` `)} end`);
    }
    return sql`array_remove(array[${sql.join(held, sql`, `)}]::text[], null)`;
  }
  // Such a page judges objects only until it is full. Otherwise each page of an export would judge them all.
  const stopsEarly = input.order === "id" && !input.query && !input.include;
  const all = sql`select (type || ' ' || id) collate "C" as key, type as object_type, id as object_id from objects`;
  const judged = stopsEarly
    ? sql`select * from (${all}) as keyed where key > ${keyAt(input.cursor) ?? ""} order by key offset 0`
    : all;
  const select = sql`select key, object_type, object_id, null::text as people, to_json(held) as detail
    from (select *, ${await byType(typesOf(context), heldOn, sql`'{}'::text[]`)} as held
      from (${judged}) as reviewed offset 0) as asked
    where held <> '{}' ${stopsEarly ? sql`order by key limit ${input.limit + 1}` : sql``}`;
  const { data, page } = await pageOf<string[]>(context, reader, select, input);

  const reasons = new Map<string, Map<string, TupleKey>>(data.map((row) => [keyOf(row), new Map()]));
  for (const [index, subject] of subjects.entries()) {
    const asked = data.flatMap(({ objectType, objectId, detail }) =>
      detail
        .filter((held) => held.startsWith(`${index} `))
        .map((held) => ({ objectType, objectId, relation: relationIn(held) })),
    );
    const found = await reasonsFor(context, subject, asked);
    for (const [at, grant] of asked.entries())
      for (const key of found[at] ?? []) reasons.get(keyOf(grant))?.set(keyText(key), key);
  }
  const grants = await describeGrants(
    context,
    reader,
    input.orgId,
    [...reasons.values()].flatMap((keys) => [...keys.values()]),
  );
  const rows = data.map(({ key: _key, detail, ...object }) => ({
    ...object,
    relations: detail.map(relationIn),
    grants: [...(reasons.get(keyOf(object))?.keys() ?? [])].flatMap((text) => grants.get(text) ?? []),
  }));
  return { data: rows, page };
}

const relationIn = (held: string): string => held.split(" ")[1] ?? "";

/** By `keyText`. Where a row gives what a stored tuple does too, the row is named, since withdrawing the tuple would change nothing. */
async function describeGrants(
  context: Context,
  reader: string | undefined,
  orgId: string,
  keys: TupleKey[],
): Promise<Map<string, ReviewedGrant>> {
  const distinct = [...new Map(keys.map((key) => [keyText(key), key])).values()];
  const name = subjectName(orgId, sql`given.subject_type`, sql`given.subject_id`);
  const rows = await queryRows<{ named: string }>(
    context.db,
    sql`select found.named::text from jsonb_to_recordset(${JSON.stringify(distinct)}::text::jsonb)
        as key ("objectType" text, "objectId" text, relation text, "subjectType" text, "subjectId" text, "subjectRelation" text),
      lateral (select ${asNamed(name)} as named from ${tuplesOn(context, 'key."objectType"', 'key."objectId"', "key.relation")} as given
        where given.subject_type = key."subjectType" and given.subject_id = key."subjectId"
          and given.subject_relation = coalesce(key."subjectRelation", '') order by given.source limit 1) as found`,
  );
  const named = rows.map((row): Named => JSON.parse(row.named));
  const objects = distinctObjects(named).filter(({ objectType }) => typesOf(context).includes(objectType));
  const hidden = new Set((reader ? await unseenBy(context, reader, objects) : []).map(keyOf));
  const labels = await readLabels(
    context,
    { kind: "trusted" },
    objects.filter((object) => !hidden.has(keyOf(object))),
  );
  const sets = await namesOfSets(context, named);
  return new Map(
    named.map((given) => {
      const key = { ...given, subjectRelation: given.subjectRelation || undefined };
      const setName = sets.get(`${given.subjectType} ${given.subjectId}`);
      const object = {
        label: sets.get(keyOf(given)) ?? labels.get(labelKey(given)) ?? null,
        isPrivate: hidden.has(keyOf(given)),
      };
      const tupId = isWithdrawable(context, key) ? given.tupId : null;
      return [keyText(key), toGrant(context, { ...given, tupId, subjectName: setName ?? given.subjectName }, object)];
    }),
  );
}

/** By `keyOf`: the groups among these tuples' subjects, and the sets that a feature names. */
async function namesOfSets(context: Context, named: Named[]): Promise<Map<string, string>> {
  const namers = new Map(featuresOf(context.settings).flatMap(({ setNames = {} }) => Object.entries(setNames)));
  const names = new Map<string, string>();
  for (const { subjectType, subjectId, subjectRelation, subjectName } of named) {
    const key = `${subjectType} ${subjectId}`;
    const name =
      subjectRelation && !names.has(key) && (subjectName ?? (await namers.get(subjectType)?.(context, subjectId)));
    if (name) names.set(key, name);
  }
  return names;
}
