import { and, eq, ne } from "drizzle-orm";
import type { z } from "zod";
import { recordEvent } from "../../audit/record-event.ts";
import { endGrantsNaming } from "../../authorization/tuples/tuples.ts";
import { credentials, sessions } from "../../db/schema.ts";
import { cutOff } from "../../identity/users/basis.ts";
import { endSessions } from "../../identity/users/end-sessions.ts";
import { notifyOfLoss } from "../../identity/users/notify.ts";
import { saveUser, UserRef } from "../../identity/users/users.ts";
import type { Status } from "../../input/fields.ts";
import { usesMailbox } from "../../mail/send-mail.ts";
import type { Context } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import { emit } from "../../platform/feature/feature.ts";
import { lockUser } from "../../platform/principal/lock-user.ts";
import type { User } from "../../platform/principal/signed-in.ts";
import { requireTransition, transitionVerb } from "../../platform/transitions.ts";
import { english } from "../../platform/wording/strings.ts";
import { endMembershipsOfUser, Receivers } from "../../tenancy/memberships/remove-member.ts";

export const RevokeUser = UserRef.extend({ handOver: Receivers.optional() });
export type RevokeUser = z.output<typeof RevokeUser>;

/** Ends their sessions and leaves their memberships in place. */
export function suspendUser(context: Context, { usrId }: UserRef): Promise<User> {
  return transaction(context, async (tx) => {
    const user = await moveUser(tx, usrId, "suspended");
    await emit(tx, "userSuspended", { usrId });
    return user;
  });
}

export function reinstateUser(context: Context, { usrId }: UserRef): Promise<User> {
  return transaction(context, (tx) => moveUser(tx, usrId, "active"));
}

/** Final. Their sessions, credentials, factors, tokens, memberships, tuples and links end with them; the row stays for the audit trail. */
export function revokeUser(context: Context, { usrId, handOver }: RevokeUser): Promise<User> {
  return transaction(context, async (tx) => {
    const user = await moveUser(tx, usrId, "revoked");
    await endMembershipsOfUser(tx, usrId, handOver);
    await endGrantsNaming(tx, "usr", usrId);
    await emit(tx, "userRevoked", { usrId });
    await tx.db
      .update(credentials)
      .set({ status: "revoked", passwordHash: null, updatedAt: user.updatedAt })
      .where(and(eq(credentials.usrId, usrId), ne(credentials.status, "revoked")));
    return user;
  });
}

async function moveUser(tx: Context, usrId: string, status: Status): Promise<User> {
  requireTransition("user", (await lockUser(tx, usrId)).status, status);
  if (status !== "active") {
    await cutOff(tx, usrId);
    await endSessions(tx, eq(sessions.usrId, usrId));
  }
  if (status === "suspended")
    await notifyOfLoss(tx, usrId, english("Your account was suspended. You cannot sign in until it is reinstated."));
  // The development mailbox is a table of ours, and must not keep an address that is being erased.
  if (status === "revoked" && !usesMailbox(tx.settings))
    await notifyOfLoss(tx, usrId, english("Your account was closed."));
  await recordEvent(tx, { action: `identity.user.${transitionVerb[status]}`, target: { kind: "usr", id: usrId } });
  return saveUser(tx, usrId, { status });
}
