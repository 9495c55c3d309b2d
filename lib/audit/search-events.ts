import { and, asc, desc, eq, gte, inArray, isNotNull, lt, or, type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import { countSome } from "../db/browse.ts";
import { queryRows } from "../db/database.ts";
import { events } from "../db/schema.ts";
import { decodeId, encodeId, isValidId } from "../ids/codec.ts";
import { browseFields, type CountedPage, mostCounted, toTotal } from "../input/browse.ts";
import { Instant, id, text } from "../input/fields.ts";
import { cursorProblem, Limit, toPage } from "../input/page.ts";
import type { Context } from "../platform/context/context.ts";
import { transaction } from "../platform/context/transaction.ts";
import { type AuditEvent, Outcome, toEvent } from "./list-events.ts";
import { mentionsOf, names } from "./mentions.ts";
import { orderEvents } from "./order-events.ts";

const Cursor = z.string().refine((value) => {
  const [, time, eventId = ""] = /^(-?\d{1,14})\.(\w+)$/.exec(value) ?? [];
  return isValidId(eventId, "aud") && Instant.safeParse(new Date(Number(time))).success;
}, cursorProblem);

export const mostThingsSearched = 20;

export const SearchEvents = z.strictObject({
  orgId: id("org").optional(),
  actorUsrId: id("usr").optional(),
  doneBy: id("usr").optional().describe("What this user did, also as an operator who acted as someone else."),
  involving: id("usr").optional().describe("What this user did, and what is about them."),
  targetId: text(1, 255).optional(),
  about: z
    .array(z.strictObject({ kind: text(1, 32).optional(), id: text(1, 255) }))
    .min(1)
    .max(mostThingsSearched)
    .optional()
    .describe("All that touched any of these: as the target, on either side of a grant, or through a user's records."),
  /** An action, or its first words: `tenancy.member` finds `tenancy.member.add`. */
  action: text(1, 128).optional(),
  outcome: Outcome.optional(),
  since: Instant.optional(),
  until: Instant.optional(),
  order: z.enum(["newest", "oldest"]).optional().describe("Default: newest."),
  include: browseFields.include,
  cursor: Cursor.nullish(),
  limit: Limit,
});
export type Search = z.output<typeof SearchEvents>;

/** One way to meet a filter. An actor's index is in the order of actions first, and any other in that of time. */
type Way = { kind: "actor" | "in time order"; holds: SQL };

/** By the time that an event occurred. To miss nothing that comes later, follow `listEvents`. */
export async function searchEvents(context: Context, input: Search): Promise<CountedPage<AuditEvent>> {
  await orderEvents(context);
  // A transaction of ours has JIT off, and compiling these statements takes many times as long as running them.
  return transaction(context, (tx) => readMatches(tx, input));
}

async function readMatches(context: Context, input: Search): Promise<CountedPage<AuditEvent>> {
  const found = await queryRows<{ id: string }>(
    context.db,
    sql`select id from (${candidates(context, input, "first")}) as found order by ${inOrder(input)} limit ${input.limit + 1}`,
  );
  const direction = input.order === "oldest" ? asc : desc;
  const ids = found.map((row) => encodeId("aud", row.id));
  const rows = await context.db
    .select()
    .from(events)
    .where(inArray(events.id, ids))
    .orderBy(direction(events.occurredAt), direction(events.id));
  const { data, page } = toPage(rows.map(toEvent), input.limit, (event) => `${event.occurredAt.getTime()}.${event.id}`);
  if (!input.include) return { data, page };
  const some = candidates(context, { ...input, cursor: null, limit: mostCounted }, "any");
  return { data, page: { ...page, total: toTotal(await countSome(context.db, sql`select from (${some}) as found`)) } };
}

/** The filters that name someone or something, the most selective first. */
function namingFilters(context: Context, { about, targetId, actorUsrId, doneBy, involving }: Search): Way[][] {
  const inTimeOrder = (holds: SQL): Way => ({ kind: "in time order", holds });
  const byActor = (usrId: string): Way => ({ kind: "actor", holds: eq(events.actorUsrId, usrId) });
  const deedsOf = (usrId: string): Way[] => [byActor(usrId), inTimeOrder(names("acted_by", usrId))];
  const filters = [
    about?.flatMap((thing) => mentionsOf(context, thing)).map(inTimeOrder),
    targetId && [inTimeOrder(eq(events.targetId, targetId))],
    actorUsrId && [byActor(actorUsrId)],
    doneBy && deedsOf(doneBy),
    involving && [...deedsOf(involving), ...mentionsOf(context, { id: involving }).map(inTimeOrder)],
  ];
  return filters.filter((ways) => Array.isArray(ways));
}

/** Selects `id, occurred_at` of matches: the first `limit + 1` among them, or any that many. One filter's indexes lead. */
function candidates(context: Context, input: Search, wanted: "first" | "any"): SQL {
  const { orgId, action, outcome, limit } = input;
  const [leading, ...others] = namingFilters(context, input);
  const inOrg = orgId ? eq(events.orgId, orgId) : undefined;
  const meetsOthers = and(inOrg, ...others.map((ways) => or(...ways.map(({ holds }) => holds))));
  const ofKind = and(outcome && eq(events.outcome, outcome), action ? isUnder(sql`action`, action) : undefined);
  // The inner limit is none, but the planner cannot know that. So it reads one index in order and stops early, where
  // it would otherwise guess at the other filters, and sort all of a busy object's events.
  const head = (holds: SQL): SQL => sql`select id, occurred_at from (
      select id, occurred_at, ${and(meetsOthers, ofKind) ?? sql`true`} as fits from ${events}
      where ${and(holds, inWindow(input))} order by ${inOrder(input)} limit (select null::bigint)
    ) as named where fits order by ${inOrder(input)} limit ${limit + 1}`;

  const isPlaced = isNotNull(events.position);
  if (!leading)
    return inOrg || ofKind ? headOfEachAction(input, and(isPlaced, inOrg), undefined, wanted) : head(isPlaced);
  const heads = leading.map(({ kind, holds }) =>
    kind === "actor" ? sql`(${headOfEachAction(input, holds, meetsOthers, wanted)})` : sql`(${head(holds)})`,
  );
  return sql.join(heads, sql` union `);
}

const inOrder = ({ order }: Search): SQL =>
  order === "oldest" ? sql`occurred_at, id` : sql`occurred_at desc, id desc`;

function isUnder(action: SQL, prefix: string): SQL {
  return sql`starts_with(${action} || '.', ${prefix.replace(/\.?\*?$/, ".")})`;
}

function inWindow({ since, until, cursor, order }: Search): SQL | undefined {
  const [time, eventId] = cursor?.split(".") ?? [];
  const reached = eventId && sql`${new Date(Number(time)).toISOString()}::text::timestamptz`;
  const beyond = order === "oldest" ? sql`>` : sql`<`;
  return and(
    since && gte(events.occurredAt, since),
    until && lt(events.occurredAt, until),
    reached
      ? sql`(${events.occurredAt}, ${events.id}) ${beyond} (${reached}, ${decodeId(eventId).uuid}::text::uuid)`
      : undefined,
  );
}

/**
 * No index keeps several actions in time order, so this hops from one action to the next and merges their heads. Each
 * head is read from the index alone: otherwise the planner walks the trail by time, to its end for a rare action.
 */
function headOfEachAction(input: Search, scope: SQL | undefined, also: SQL | undefined, wanted: "first" | "any"): SQL {
  const outcomes = (input.outcome ? [input.outcome] : Outcome.options).map((outcome) => sql`(${outcome}::text)`);
  return sql`
    with recursive actions as (
      select min(action) as name from ${events} where ${scope}
      union all
      select (select min(action) from ${events} where ${scope} and action > name)
      from actions where name is not null
    )
    select id, occurred_at from actions, (values ${sql.join(outcomes, sql`, `)}) as outcomes (kind), lateral (
      select id, occurred_at from ${events}
      where action = name and outcome = kind and ${and(scope, also, inWindow(input))}
      order by ${inOrder(input)} limit ${input.limit + 1}
    ) as head
    where ${input.action ? isUnder(sql`name`, input.action) : sql`name is not null`}
    ${wanted === "first" ? sql`order by ${inOrder(input)}` : sql``} limit ${input.limit + 1}`;
}
