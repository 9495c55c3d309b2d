import { and, eq, inArray, isNotNull, ne, or, sql } from "drizzle-orm";
import { targetsUser } from "../../audit/mentions.ts";
import { recordEvent } from "../../audit/record-event.ts";
import { credentials, events, invitations, mailbox } from "../../db/schema.ts";
import { saveUser } from "../../identity/users/users.ts";
import { isEmail } from "../../input/email.ts";
import type { Context } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import { emit, erased } from "../../platform/feature/feature.ts";
import { lockUser } from "../../platform/principal/lock-user.ts";
import type { User } from "../../platform/principal/signed-in.ts";
import { closeInvitation, getInvitationRow, type InvitationRow } from "../../tenancy/invitations/invitation-rows.ts";
import { lockOrg } from "../../tenancy/rows/org-rows.ts";
import { invitationsTo } from "./personal-data.ts";
import { type RevokeUser, revokeUser } from "./user-lifecycle.ts";

/** Revokes a user, if they are not yet, and removes what tells who they were. Ids and times stay. */
export function eraseUser(context: Context, { usrId, handOver = [] }: RevokeUser): Promise<User> {
  return transaction(context, async (tx) => {
    const user = await lockUser(tx, usrId);
    const invited = await invitationsTo(tx, usrId);
    if (user.status !== "revoked" || handOver.length > 0) await revokeUser(tx, { usrId, handOver });
    await eraseInvitations(tx, invited);
    await emptyMailbox(tx, user);
    await emit(tx, "userErased", { usrId });

    // Written first, since it too holds the address of someone who erases themselves.
    await recordEvent(tx, { action: "identity.user.erase", target: { kind: "usr", id: usrId } });
    await redactEvents(tx, usrId, invited);
    return saveUser(tx, usrId, { displayName: null });
  });
}

async function eraseInvitations(tx: Context, invited: InvitationRow[]): Promise<void> {
  for (const { id, orgId } of invited) {
    await lockOrg(tx, orgId);
    if ((await getInvitationRow(tx, id)).status === "pending") await closeInvitation(tx, id, "revoked", tx.actor.usrId);
    await tx.db.update(invitations).set({ identifier: erased, returnTo: null }).where(eq(invitations.id, id));
  }
}

/** Development's mail, to them or about them. */
async function emptyMailbox(tx: Context, { id, displayName }: User): Promise<void> {
  const held = await tx.db
    .select({ identifier: credentials.identifier })
    .from(credentials)
    .where(and(eq(credentials.usrId, id), ne(credentials.type, "passkey")));
  const addresses = held.map(({ identifier }) => identifier).filter(isEmail);
  const mentions = [...addresses, ...(displayName ? [displayName] : [])].map(
    (words) => sql`strpos(${mailbox.subject} || ${mailbox.text}, ${words}) > 0`,
  );
  await tx.db.delete(mailbox).where(or(inArray(mailbox.to, addresses), ...mentions));
}

/** The one change that the trail's trigger lets through, and only while this setting is on. */
async function redactEvents(tx: Context, usrId: string, invited: InvitationRow[]): Promise<void> {
  const invIds = invited.map(({ id }) => id);
  await tx.db.execute(sql`select set_config('flametrench.erasing', 'on', true)`);
  // A sign-in that failed, or awaited a factor, has no actor.
  const cameFromThem = or(eq(events.actorUsrId, usrId), and(eq(events.authId, "anonymous"), targetsUser(tx, usrId)));
  await tx.db
    .update(events)
    .set({ ip: null, userAgent: null })
    .where(and(cameFromThem, or(isNotNull(events.ip), isNotNull(events.userAgent))));
  await tx.db
    .update(events)
    .set({ metadata: sql`jsonb_set(${events.metadata}, '{identifier}', to_jsonb(${erased}::text), false)` })
    .where(inArray(events.targetId, invIds));
  await tx.db.execute(sql`select set_config('flametrench.erasing', '', true)`);
}
