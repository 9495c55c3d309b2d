import { eq } from "drizzle-orm";
import { sessions, users } from "../../db/schema.ts";
import { found, sessionEnded } from "../../errors/flametrench-error.ts";
import type { Context } from "../context/context.ts";
import type { User } from "./signed-in.ts";

/** Every change to a user, their credentials or their sessions takes this lock first, so none slips past a suspension. */
export async function lockUser(
  tx: Context,
  usrId: string,
  strength: "no key update" | "share" = "no key update",
): Promise<User> {
  const [user] = await tx.db.select().from(users).where(eq(users.id, usrId)).for(strength);
  if (tx.actor.usrId === usrId) await requireCallerStillSignedIn(tx);
  return found(user, "user");
}

const confirmedTransactions = new WeakSet<object>();

/** A takeover or a reset may end a session while its request is on the way. Asked once, since a change may end it too. */
async function requireCallerStillSignedIn({ actor, db, open }: Context): Promise<void> {
  if (actor.kind !== "session" || !actor.isCaller || !open || confirmedTransactions.has(open)) return;
  confirmedTransactions.add(open);
  const [session] = await db
    .select({ revokedAt: sessions.revokedAt })
    .from(sessions)
    .where(eq(sessions.id, actor.sessionId));
  if (session?.revokedAt !== null) throw sessionEnded();
}
