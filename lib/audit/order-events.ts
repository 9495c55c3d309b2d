import { sql } from "drizzle-orm";
import { takeAdvisoryLock } from "../db/advisory-locks.ts";
import { onlyRow, queryRows } from "../db/database.ts";
import { toFlametrenchError } from "../db/failures.ts";
import { events } from "../db/schema.ts";
import type { Context } from "../platform/context/context.ts";
import { transaction } from "../platform/context/transaction.ts";
import { countPlacedEvents } from "./count-activity.ts";

const placedAtOnce = 10_000;

/**
 * Gives each committed event its place in the trail.
 *
 * A number drawn at insert would not do: a slow transaction can commit a low number after a reader has passed it.
 * Positions are drawn after the commit, under one lock, so a new position is above every one that anybody has seen.
 * Writers never wait for the lock, and an open transaction holds no reader back.
 */
export async function orderEvents(context: Context): Promise<void> {
  if (!context.open) return orderNow(context);
  // A transaction would keep the lock to its end, so another connection does the work. If the host has taken them all,
  // this reader sees the newest events later.
  const beside = await context.beside?.();
  await (beside &&
    orderNow(beside).catch((error: unknown) => {
      if (toFlametrenchError(error).code !== "unavailable.connection") throw error;
    }));
}

async function orderNow(context: Context): Promise<void> {
  const waiting = await queryRows(context.db, sql`select 1 from ${events} where position is null limit 1`);
  for (let isBehind = waiting.length > 0; isBehind; ) isBehind = (await placeEvents(context)) === placedAtOnce;
}

/** An event that a transaction is erasing is passed over, and gets its place afterwards. */
function placeEvents(context: Context): Promise<number> {
  return transaction(context, async (tx) => {
    await takeAdvisoryLock(tx.db, "eventOrder");
    const rows = await queryRows<{ count: number }>(
      tx.db,
      sql`
      with numbered as materialized (
        select id, nextval('flametrench.event_positions') as position
        from (
          select id from ${events} where position is null order by written limit ${placedAtOnce} for no key update skip locked
        ) as waiting
      ), placed as (
        update ${events} as event set position = numbered.position from numbered where event.id = numbered.id
        returning (occurred_at at time zone 'UTC')::date as day, actor_usr_id, action, outcome
      ), ${countPlacedEvents}
      select count(*)::int as count from placed`,
    );
    return onlyRow(rows).count;
  });
}
