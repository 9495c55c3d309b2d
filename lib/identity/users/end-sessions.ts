import { and, gt, isNull, type SQL, sql } from "drizzle-orm";
import { sessions } from "../../db/schema.ts";
import type { Context } from "../../platform/context/context.ts";
import { emit } from "../../platform/feature/feature.ts";

export function isLive(context: Context): SQL | undefined {
  return and(isNull(sessions.revokedAt), gt(sessions.expiresAt, context.settings.now()));
}

/** With them end what features built on them, and the sessions in which their holder acts as another user. */
export async function endSessions(tx: Context, condition: SQL | undefined): Promise<number> {
  const ended = await tx.db
    .update(sessions)
    .set({ revokedAt: tx.settings.now() })
    .where(and(condition, isNull(sessions.revokedAt)))
    .returning({ id: sessions.id });
  const sesIds = ended.map(({ id }) => id);
  if (sesIds.length > 0) {
    await emit(tx, "sessionsEnded", { sesIds });
    await endSessions(tx, sql`${sessions.restsOn} = any(array(select unnest(${`{${sesIds}}`}::text::text[])))`);
  }
  return ended.length;
}
