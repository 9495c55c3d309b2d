import { and, eq, exists, gt, inArray, isNull, notExists, type SQL, sql } from "drizzle-orm";
import { onlyRow, queryRows } from "../../db/database.ts";
import { credentials, cutoffs, factors, sessions } from "../../db/schema.ts";
import type { Context } from "../../platform/context/context.ts";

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
export async function stillStands(
  { db, settings }: Context,
  { usrId, since, credId, sesId, mfaId }: Basis,
): Promise<boolean> {
  const one = { one: sql`1` };
  const isCutOff = and(inArray(cutoffs.sourceId, credId ? [usrId, credId] : [usrId]), gt(cutoffs.moment, since));
  const isLiveSession = and(isNull(sessions.revokedAt), gt(sessions.expiresAt, settings.now()));
  const isActive = (table: typeof credentials | typeof factors, id: string): SQL =>
    exists(
      db
        .select(one)
        .from(table)
        .where(and(eq(table.id, id), eq(table.status, "active"))),
    );
  const conditions = [
    notExists(db.select(one).from(cutoffs).where(isCutOff)),
    credId ? isActive(credentials, credId) : undefined,
    mfaId ? isActive(factors, mfaId) : undefined,
    sesId
      ? exists(
          db
            .select(one)
            .from(sessions)
            .where(and(eq(sessions.id, sesId), isLiveSession)),
        )
      : undefined,
  ];
  return (await queryRows(db, sql`select 1 as one where ${and(...conditions)}`)).length > 0;
}
