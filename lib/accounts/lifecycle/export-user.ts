import { eq, or } from "drizzle-orm";
import { z } from "zod";
import { AuditEvent, toEvent } from "../../audit/list-events.ts";
import { recordEvent } from "../../audit/record-event.ts";
import { canonicalId } from "../../authorization/model/names.ts";
import { ofSubject, Tuple } from "../../authorization/tuples/tuple-rows.ts";
import * as tables from "../../db/schema.ts";
import { Pat, toPat } from "../../features/access-tokens/pats.ts";
import { Factor, toFactor } from "../../features/mfa/factor-rows.ts";
import { getMfaPolicy, MfaPolicy } from "../../features/mfa/policy.ts";
import { ConnectedClient, listConnectedClients } from "../../features/oauth-provider/connected-clients.ts";
import { Share, toShare } from "../../features/shares/shares.ts";
import { Credential, toCredential } from "../../identity/credentials/credential-rows.ts";
import { SessionWithDevice, toSession } from "../../identity/sessions/sessions.ts";
import { lockUser, User, type UserRef } from "../../identity/users/users.ts";
import type { Context } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import { Invitation, toInvitation } from "../../tenancy/invitations/invitation-rows.ts";
import { Membership } from "../../tenancy/rows/membership-rows.ts";
import { invitationsTo, targetsUser } from "./personal-data.ts";

export const UserExport = z.strictObject({
  exportedAt: z.date(),
  user: User,
  credentials: z.array(Credential.extend({ name: z.string().nullable(), verifiedAt: z.date().nullable() })),
  sessions: z.array(SessionWithDevice),
  factors: z.array(Factor),
  mfaPolicy: MfaPolicy,
  pats: z.array(Pat),
  connectedClients: z.array(ConnectedClient),
  memberships: z.array(Membership),
  invitations: z.array(Invitation),
  tuples: z.array(Tuple),
  shares: z.array(Share),
  imports: z.array(z.strictObject({ source: z.string(), sourceId: z.string().nullable() })),
  events: z.array(AuditEvent),
});

/** Everything stored about a user, ended records included. Each passes through the form that the API gives it, so no secret leaves. */
export function exportUser(context: Context, { usrId }: UserRef): Promise<z.infer<typeof UserExport>> {
  const { credentials, sessions, factors, pats, memberships, tuples, shares, importedUsers, events } = tables;
  return transaction(context, async (tx) => {
    const { db } = tx;
    const user = await lockUser(tx, usrId, "share");
    await recordEvent(tx, { action: "identity.user.export", target: { kind: "usr", id: usrId } });
    const credentialRows = await db
      .select()
      .from(credentials)
      .where(eq(credentials.usrId, usrId))
      .orderBy(credentials.id);
    const sessionRows = await db.select().from(sessions).where(eq(sessions.usrId, usrId)).orderBy(sessions.id);
    const factorRows = await db.select().from(factors).where(eq(factors.usrId, usrId)).orderBy(factors.id);
    const patRows = await db.select().from(pats).where(eq(pats.usrId, usrId)).orderBy(pats.id);
    const shareRows = await db.select().from(shares).where(eq(shares.createdBy, usrId)).orderBy(shares.id);
    const eventRows = await db
      .select()
      .from(events)
      .where(or(eq(events.actorUsrId, usrId), targetsUser(usrId)))
      .orderBy(events.written);
    return {
      exportedAt: tx.settings.now(),
      user,
      credentials: credentialRows.map((row) => ({ ...toCredential(row), name: row.label, verifiedAt: row.verifiedAt })),
      sessions: sessionRows.map((row) => ({
        ...toSession(row),
        ip: row.ip,
        userAgent: row.userAgent,
        actedBy: row.actedBy,
      })),
      factors: factorRows.map(toFactor),
      mfaPolicy: await getMfaPolicy(tx, { usrId }),
      pats: patRows.map((row) => toPat(tx, row)),
      connectedClients: (await listConnectedClients(tx, { usrId })).clients,
      memberships: await db.select().from(memberships).where(eq(memberships.usrId, usrId)).orderBy(memberships.id),
      invitations: (await invitationsTo(tx, usrId)).map((row) => toInvitation(tx, row)),
      tuples: await db
        .select()
        .from(tuples)
        .where(ofSubject({ subjectType: "usr", subjectId: canonicalId("usr", usrId) }))
        .orderBy(tuples.id),
      shares: shareRows.map((row) => toShare(tx, row)),
      imports: await db
        .select({ source: importedUsers.source, sourceId: importedUsers.sourceId })
        .from(importedUsers)
        .where(eq(importedUsers.usrId, usrId)),
      // Where someone else acted, also in their name, the address and browser are that person's.
      events: eventRows.map((row) =>
        toEvent(row.actorUsrId === usrId && !row.metadata.acted_by ? row : { ...row, requestId: null }),
      ),
    };
  });
}
