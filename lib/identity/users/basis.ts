import { and, eq, gt, inArray, type SQL, sql } from "drizzle-orm";
import type { PgTable } from "drizzle-orm/pg-core";
import { onlyRow, queryRows } from "../../db/database.ts";
import { credentials, cutoffs, sessions } from "../../db/schema.ts";
import type { Context } from "../../platform/context/context.ts";
import { isLive } from "./end-sessions.ts";
import { secondFactorOf } from "./second-factor.ts";

/**
 * What something that waits to be finished rests on: a mail, a proof, a ceremony, a pending factor or a browser's mark.
 * It is judged when that is used, so an end never has to find what was derived from it.
 */
export interface Basis {
  usrId: string;
  /** The moment at which it began. */
  since: number;
  credId?: string | undefined;
  sesId?: string | undefined;
  mfaId?: string | undefined;
}

// In microseconds, by the database's clock, which all nodes share.
const moment = sql<number>`(extract(epoch from clock_timestamp()) * 1000000)::bigint`;

export async function currentMoment(context: Context): Promise<number> {
  const rows = await queryRows<{ moment: string }>(context.db, sql`select ${moment}::text as moment`);
  return Number(onlyRow(rows).moment);
}

/** For what the caller begins now on this user's account. */
export async function beginBasis(context: Context, usrId: string): Promise<Basis> {
  const { actor } = context;
  const sesId = actor.kind === "session" && actor.isCaller ? actor.sessionId : undefined;
  return { usrId, sesId, since: await currentMoment(context) };
}

/** Ends all that rests on this user or credential so far, even if that itself carries on. The user must be locked. */
export async function cutOff(tx: Context, sourceId: string): Promise<void> {
  await tx.db
    .insert(cutoffs)
    .values({ sourceId, moment })
    .onConflictDoUpdate({ target: cutoffs.sourceId, set: { moment } });
}

/** Ask with the user locked, where a write follows. */
export async function stillStands(context: Context, { usrId, since, credId, sesId, mfaId }: Basis): Promise<boolean> {
  const has = (table: PgTable, ...conditions: (SQL | undefined)[]): SQL =>
    sql`exists (select from ${table} where ${and(...conditions)})`;
  const conditions = [
    sql`not ${has(cutoffs, inArray(cutoffs.sourceId, credId ? [usrId, credId] : [usrId]), gt(cutoffs.moment, since))}`,
    credId ? has(credentials, eq(credentials.id, credId), eq(credentials.status, "active")) : undefined,
    sesId ? has(sessions, eq(sessions.id, sesId), isLive(context)) : undefined,
  ];
  if (mfaId && !(await secondFactorOf(context)?.isActive(context, mfaId))) return false;
  return (await queryRows(context.db, sql`select 1 as one where ${and(...conditions)}`)).length > 0;
}
