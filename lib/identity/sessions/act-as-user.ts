import { and, eq, isNotNull, ne } from "drizzle-orm";
import { z } from "zod";
import { recordEvent } from "../../audit/record-event.ts";
import { lockByName } from "../../db/advisory-locks.ts";
import { sessions } from "../../db/schema.ts";
import { FlametrenchError, sessionEnded } from "../../errors/flametrench-error.ts";
import { newId } from "../../ids/codec.ts";
import { Label } from "../../input/fields.ts";
import { withQuery } from "../../input/return-path.ts";
import { challengeKind } from "../../platform/challenges.ts";
import type { Context } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import { lockUser } from "../../platform/principal/lock-user.ts";
import { Session } from "../../platform/principal/signed-in.ts";
import { publicUrl } from "../../platform/settings/address.ts";
import { actingSeconds } from "../../platform/settings/cookies.ts";
import { activeCredentialsOf } from "../credentials/credential-rows.ts";
import { endSessions, isLive } from "../users/end-sessions.ts";
import { requireActiveUser, UserRef } from "../users/users.ts";
import { insertSession } from "./open-session.ts";
import { adminTokenMark } from "./operators.ts";

const linkSeconds = 60;

export const ActAsUser = UserRef.extend({ reason: Label });
export const Acting = z.strictObject({ session: Session, url: z.string() });

/** The session's token waits behind a link, so that it reaches a browser's cookie and no page or address bar. */
export const actingLinks = challengeKind<{ token: string }>("acting");

/** A short session as the user, marked with the operator's name. An operation's `whileActing` says what it may do. */
export function actAsUser(
  context: Context,
  { usrId, reason }: z.output<typeof ActAsUser>,
): Promise<z.infer<typeof Acting>> {
  return transaction(context, async (tx) => {
    requireActiveUser(await lockUser(tx, usrId, "share"));
    const restsOn = await holdAuthority(tx);
    const actedBy = tx.actor.usrId ?? "operator";
    // An operator acts as one user at a time.
    await lockByName(tx.db, `acting ${actedBy}`);
    await endSessions(tx, and(isNotNull(sessions.restsOn), eq(sessions.actedBy, actedBy), ne(sessions.usrId, usrId)));
    const [credential] = await activeCredentialsOf(tx, usrId);
    if (!credential)
      throw new FlametrenchError(
        "precondition.cred_not_active",
        "This user has no way to sign in, so nobody can act as them.",
      );
    const { session, token } = await insertSession(tx, newId("ses"), {
      usrId,
      credId: credential.id,
      ttlSeconds: actingSeconds,
      extendsOnUse: false,
      // Never a recent sign-in.
      authenticatedAt: new Date(0),
      mfaVerifiedAt: null,
      actedBy,
      restsOn,
    });
    await recordEvent(tx, {
      action: "identity.user.act_as",
      target: { kind: "usr", id: usrId },
      metadata: { session_id: session.id, reason },
    });
    const link = await actingLinks.issue(tx, { token }, linkSeconds);
    return { session, url: publicUrl(tx.settings, withQuery(`${tx.settings.apiPath}/auth/act`, { token: link })) };
  });
}

/** The operator's own session stays locked to the commit, so that whatever ends it also finds the acting one. */
async function holdAuthority(tx: Context): Promise<string> {
  if (tx.actor.kind !== "session") return adminTokenMark(tx);
  const [own] = await tx.db
    .select({ id: sessions.id })
    .from(sessions)
    .where(and(eq(sessions.id, tx.actor.sessionId), isLive(tx)))
    .for("share");
  if (!own) throw sessionEnded();
  return own.id;
}
