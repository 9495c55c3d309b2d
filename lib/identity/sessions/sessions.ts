import { and, eq } from "drizzle-orm";
import { z } from "zod";
import { recordEvent } from "../../audit/record-event.ts";
import { findRow } from "../../db/database.ts";
import { sessions } from "../../db/schema.ts";
import { found, sessionEnded } from "../../errors/flametrench-error.ts";
import { hashToken, newToken } from "../../ids/tokens.ts";
import { id } from "../../input/fields.ts";
import type { Context } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import { lockUser } from "../../platform/principal/lock-user.ts";
import { Session } from "../../platform/principal/signed-in.ts";
import { cutOff } from "../users/basis.ts";
import { endSessions, isLive } from "../users/end-sessions.ts";
import type { UserRef } from "../users/users.ts";

export type SessionRow = typeof sessions.$inferSelect;

export const SessionWithDevice = Session.extend({
  ip: z.string().nullable(),
  userAgent: z.string().nullable(),
  actedBy: z.string().nullable(),
});
export const SessionRef = z.strictObject({ sesId: id("ses") });
export type SessionRef = z.infer<typeof SessionRef>;
export function toSession({ id, usrId, credId, createdAt, expiresAt, revokedAt }: Session): Session {
  return { id, usrId, credId, createdAt, expiresAt, revokedAt };
}

export function toSessionWithDevice(row: SessionRow): z.infer<typeof SessionWithDevice> {
  return { ...toSession(row), ip: row.ip, userAgent: row.userAgent, actedBy: row.actedBy };
}

export async function getSessionRow(context: Context, sesId: string): Promise<SessionRow> {
  return found(await findRow(context.db, sessions, eq(sessions.id, sesId)), "session");
}

export async function getSession(context: Context, { sesId }: SessionRef): Promise<Session> {
  return toSession(await getSessionRow(context, sesId));
}

/** Revoking twice is no error. */
export function revokeSession(context: Context, { sesId }: SessionRef): Promise<Session> {
  return transaction(context, async (tx) => {
    if ((await endSessions(tx, eq(sessions.id, sesId))) > 0) {
      await recordEvent(tx, { action: "identity.session.revoke", target: { kind: "ses", id: sesId } });
    }
    return getSession(tx, { sesId });
  });
}

export async function revokeSessionByToken(context: Context, token: string): Promise<void> {
  const row = await findRow(context.db, sessions, eq(sessions.tokenHash, hashToken(token)));
  if (row) await revokeSession(context, { sesId: row.id });
}

/** "Sign out everywhere". */
export function revokeUserSessions(context: Context, { usrId }: UserRef): Promise<{ revoked: number }> {
  return transaction(context, async (tx) => {
    await lockUser(tx, usrId);
    await cutOff(tx, usrId);
    const revoked = await endSessions(tx, and(eq(sessions.usrId, usrId), isLive(tx)));
    await recordEvent(tx, {
      action: "identity.session.revoke_all",
      target: { kind: "usr", id: usrId },
      metadata: { revoked },
    });
    return { revoked };
  });
}

/**
 * Notes that the session's holder has just shown their password, or a second factor. With `replaceToken` it returns a new
 * token, so that an earlier copy gains nothing. The id stays, and with it the connected apps.
 */
export function stampSession(
  context: Context,
  { id: sesId, usrId }: Session,
  what: "authenticatedAt" | "mfaVerifiedAt",
  { replaceToken }: { replaceToken: boolean },
): Promise<string | undefined> {
  return transaction(context, async (tx) => {
    await lockUser(tx, usrId);
    const token = replaceToken ? newToken() : undefined;
    const stamped = await tx.db
      .update(sessions)
      .set({ [what]: tx.settings.now(), ...(token && { tokenHash: hashToken(token) }) })
      .where(and(eq(sessions.id, sesId), isLive(tx)))
      .returning({ id: sessions.id });
    if (stamped.length === 0) throw sessionEnded();
    await recordEvent(tx, { action: "identity.session.step_up", target: { kind: "ses", id: sesId } });
    return token;
  });
}
