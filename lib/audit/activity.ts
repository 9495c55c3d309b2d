import { gte } from "drizzle-orm";
import { z } from "zod";
import { dailyActivity } from "../db/schema.ts";
import { type Context, secondsFromNow } from "../platform/context/context.ts";
import { orderEvents } from "./order-events.ts";

const daysShown = 30;

export const Activity = z.strictObject({
  days: z.array(z.strictObject({ day: z.iso.date(), signUps: z.int(), activeUsers: z.int(), failedSignIns: z.int() })),
});

export function utcDayAgo(context: Context, days: number): string {
  return secondsFromNow(context, -days * 24 * 60 * 60)
    .toISOString()
    .slice(0, 10);
}

/** The last 30 days in UTC, today last. A user is active on a day on which they signed in or changed something. */
export async function getActivity(context: Context): Promise<z.infer<typeof Activity>> {
  await orderEvents(context);
  const rows = await context.db
    .select()
    .from(dailyActivity)
    .where(gte(dailyActivity.day, utcDayAgo(context, daysShown)));
  const days = Array.from({ length: daysShown }, (_, index) => utcDayAgo(context, daysShown - 1 - index));
  return {
    days: days.map(
      (day) => rows.find((row) => row.day === day) ?? { day, signUps: 0, activeUsers: 0, failedSignIns: 0 },
    ),
  };
}
