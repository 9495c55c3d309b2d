import { and, desc, eq, gte, inArray, isNotNull, lt, type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import { queryRows } from "../db/database.ts";
import { events } from "../db/schema.ts";
import { decodeId, encodeId, isValidId } from "../ids/codec.ts";
import { Instant, id, text } from "../input/fields.ts";
import { cursorProblem, Limit, type Page, toPage } from "../input/page.ts";
import type { Context } from "../platform/context/context.ts";
import { type AuditEvent, Outcome, toEvent } from "./list-events.ts";
import { orderEvents } from "./order-events.ts";

const Cursor = z.string().refine((value) => {
  const [, time, eventId = ""] = /^(-?\d{1,14})\.(\w+)$/.exec(value) ?? [];
  return isValidId(eventId, "aud") && Instant.safeParse(new Date(Number(time))).success;
}, cursorProblem);

export const SearchEvents = z.strictObject({
  orgId: id("org").optional(),
  actorUsrId: id("usr").optional(),
  targetId: text(1, 255).optional(),
  /** An action, or its first words: `tenancy.member` finds `tenancy.member.add`. */
  action: text(1, 128).optional(),
  outcome: Outcome.optional(),
  since: Instant.optional(),
  until: Instant.optional(),
  cursor: Cursor.nullish(),
  limit: Limit,
});
type Search = z.output<typeof SearchEvents>;

/** Newest first, by the time that an event occurred. To miss nothing that comes later, follow `listEvents`. */
export async function searchEvents(context: Context, input: Search): Promise<Page<AuditEvent>> {
  await orderEvents(context);
  const isNarrowed = input.orgId ?? input.actorUsrId ?? input.action ?? input.outcome;
  const condition =
    isNarrowed && !input.targetId
      ? inArray(events.id, await newestOfEachAction(context, input))
      : and(
          isNotNull(events.position),
          inWindow(input),
          input.orgId ? eq(events.orgId, input.orgId) : undefined,
          input.actorUsrId ? eq(events.actorUsrId, input.actorUsrId) : undefined,
          input.targetId ? eq(events.targetId, input.targetId) : undefined,
          input.outcome && eq(events.outcome, input.outcome),
          input.action ? isUnder(sql`${events.action}`, input.action) : undefined,
        );
  const rows = await context.db
    .select()
    .from(events)
    .where(condition)
    .orderBy(desc(events.occurredAt), desc(events.id))
    .limit(input.limit + 1);
  return toPage(rows.map(toEvent), input.limit, (event) => `${event.occurredAt.getTime()}.${event.id}`);
}

function isUnder(action: SQL, prefix: string): SQL {
  return sql`starts_with(${action} || '.', ${prefix.replace(/\.?\*?$/, ".")})`;
}

function inWindow({ since, until, cursor }: Search): SQL | undefined {
  const [time, eventId] = cursor?.split(".") ?? [];
  const reached = eventId && sql`${new Date(Number(time)).toISOString()}::text::timestamptz`;
  return and(
    since && gte(events.occurredAt, since),
    until && lt(events.occurredAt, until),
    reached
      ? sql`(${events.occurredAt}, ${events.id}) < (${reached}, ${decodeId(eventId).uuid}::text::uuid)`
      : undefined,
  );
}

/**
 * No index keeps several actions in time order, so this hops from one action to the next and merges their heads. Each
 * head is read from the index alone: otherwise the planner walks the trail by time, to its end for a rare action.
 */
async function newestOfEachAction(context: Context, input: Search): Promise<string[]> {
  const inOrg = input.orgId ? eq(events.orgId, input.orgId) : undefined;
  const scope = input.actorUsrId ? eq(events.actorUsrId, input.actorUsrId) : and(isNotNull(events.position), inOrg);
  const outcomes = (input.outcome ? [input.outcome] : Outcome.options).map((outcome) => sql`(${outcome}::text)`);
  const rows = await queryRows<{ id: string }>(
    context.db,
    sql`
    with recursive actions as (
      select min(action) as name from ${events} where ${scope}
      union all
      select (select min(action) from ${events} where ${scope} and action > name)
      from actions where name is not null
    )
    select head.id from actions, (values ${sql.join(outcomes, sql`, `)}) as outcomes (kind), lateral (
      select id, occurred_at from ${events}
      where action = name and outcome = kind and ${and(scope, inOrg, inWindow(input))}
      order by occurred_at desc, id desc limit ${input.limit + 1}
    ) as head
    where ${input.action ? isUnder(sql`name`, input.action) : sql`name is not null`}
    order by head.occurred_at desc, head.id desc limit ${input.limit + 1}`,
  );
  return rows.map((row) => encodeId("aud", row.id));
}
