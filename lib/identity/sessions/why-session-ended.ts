import { eq } from "drizzle-orm";
import { credentials, sessions, users } from "../../db/schema.ts";
import { hashToken } from "../../ids/tokens.ts";
import type { Context } from "../../platform/context/context.ts";
import { mayStillAct } from "./operators.ts";

export type SignOutReason = "revoked" | "expired" | "credential_changed" | "suspended" | "closed";

/** Undefined while the session lives, and for a token that never was one. */
export async function whySessionEnded(context: Context, token: string): Promise<SignOutReason | undefined> {
  const [row] = await context.db
    .select({ session: sessions, user: users.status, credential: credentials.status })
    .from(sessions)
    .innerJoin(users, eq(users.id, sessions.usrId))
    .innerJoin(credentials, eq(credentials.id, sessions.credId))
    .where(eq(sessions.tokenHash, hashToken(token)));
  if (!row) return undefined;
  if (row.user !== "active") return row.user === "suspended" ? "suspended" : "closed";
  if (row.session.revokedAt) return row.credential === "active" ? "revoked" : "credential_changed";
  const { expiresAt, actedBy, restsOn } = row.session;
  if (expiresAt <= context.settings.now()) return "expired";
  return actedBy && !(await mayStillAct(context, actedBy, restsOn)) ? "revoked" : undefined;
}
