import { and, eq } from "drizzle-orm";
import { z } from "zod";
import { type Grant, userSubject } from "../../authorization/model/names.ts";
import { canonicalKey } from "../../authorization/tuples/tuples.ts";
import { browse } from "../../db/browse.ts";
import { onlyRow } from "../../db/database.ts";
import { invitations } from "../../db/schema.ts";
import { FlametrenchError, found } from "../../errors/flametrench-error.ts";
import { getUser } from "../../identity/users/users.ts";
import { newId } from "../../ids/codec.ts";
import { hashToken, newToken } from "../../ids/tokens.ts";
import type { Browsing, CountedPage } from "../../input/browse.ts";
import { emailProblem, Identifier, isEmail } from "../../input/email.ts";
import { Instant, id, ReturnPath, Role } from "../../input/fields.ts";
import { limits } from "../../input/limits.ts";
import { pageFields } from "../../input/page.ts";
import type { Context } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import { activeOwners } from "../rows/membership-rows.ts";
import { getOrg, lockOrg, OrgRef, requireOpen } from "../rows/org-rows.ts";
import {
  closeInvitation,
  hasStatus,
  type Invitation,
  type InvitationRef,
  type InvitationRow,
  InvitationStatus,
  lockPendingInvitation,
  PreTuple,
  recordInvitationEvent,
  toInvitation,
} from "./invitation-rows.ts";
import { mailInvitationAfterCommit } from "./mail-invitation.ts";
import { revokeInvitationsOf } from "./revoke-invitation.ts";

const latestInstant = Date.UTC(9999, 11, 31);

export const CreateInvitation = OrgRef.extend({
  // A handle is allowed and gets no mail. A mistyped address must not pass for one.
  identifier: Identifier.refine((value) => isEmail(value) || !/[@\s]/.test(value), emailProblem),
  role: Role,
  expiresAt: Instant,
  preTuples: z.array(PreTuple).max(limits.preTuples).default([]),
  invitedBy: id("usr").optional(),
  returnTo: ReturnPath.optional(),
});
export const ListInvitations = OrgRef.extend({ status: InvitationStatus.optional(), ...pageFields("inv") });

/** Without `invitedBy`, the org's longest-standing owner is the inviter. It revokes any earlier one to the address. */
export async function createInvitation(
  context: Context,
  input: z.output<typeof CreateInvitation>,
  { trusted } = { trusted: true },
): Promise<Invitation> {
  const createdAt = context.settings.now();
  if (input.expiresAt <= createdAt)
    throw new FlametrenchError("precondition.past_expiration", "expires_at must be in the future.");
  const preTuples = canonicalPreTuples(context, input.preTuples);

  return transaction(context, async (tx) => {
    requireOpen(tx, await lockOrg(tx, input.orgId));
    const invitedBy = input.invitedBy
      ? (await getUser(tx, { usrId: input.invitedBy })).id
      : found((await activeOwners(tx, input.orgId))[0], "owner").usrId;
    await revokeInvitationsOf(tx, input.orgId, [input.identifier]);
    const token = newToken();
    const values = {
      ...input,
      id: newId("inv"),
      preTuples,
      invitedBy,
      trusted,
      tokenHash: hashToken(token),
      createdAt,
    };
    const row = onlyRow(
      await tx.db
        .insert(invitations)
        .values({ ...values, status: "pending" })
        .returning(),
    );
    await recordInvitationEvent(tx, "create", row);
    mailInvitationAfterCommit(tx, row.id, token);
    return toInvitation(tx, row);
  });
}

/** Judged now as the tuples that they will become, so that accepting cannot fail on them. */
export function canonicalPreTuples({ settings }: Context, grants: Grant[]): Grant[] {
  return grants.map((grant, index) => {
    const { relation, objectType, objectId } = canonicalKey(settings.rules, { ...userSubject("invitee"), ...grant }, [
      "preTuples",
      index,
    ]);
    return { relation, objectType, objectId };
  });
}

/**
 * Mails a new link, with a fresh term of the first one's length and on the resender's authority. Only a link's hash is
 * kept, so the earlier one cannot be sent again, and stops working.
 */
export function resendInvitation(
  context: Context,
  { invId }: InvitationRef,
  { trusted } = { trusted: true },
): Promise<Invitation> {
  return transaction(context, async (tx) => {
    const { org, row } = await lockPendingInvitation(tx, invId);
    requireOpen(tx, org);
    const [token, renewedAt] = [newToken(), tx.settings.now()];
    const termMs = row.expiresAt.getTime() - (row.renewedAt ?? row.createdAt).getTime();
    const changes = {
      tokenHash: hashToken(token),
      mailedAt: null,
      renewedAt,
      expiresAt: new Date(Math.min(renewedAt.getTime() + termMs, latestInstant)),
      invitedBy: tx.actor.usrId ?? row.invitedBy,
      trusted: trusted || row.trusted,
    };
    await tx.db.update(invitations).set(changes).where(eq(invitations.id, invId));
    await recordInvitationEvent(tx, "resend", row);
    mailInvitationAfterCommit(tx, invId, token);
    return toInvitation(tx, { ...row, ...changes });
  });
}

export function declineInvitation(context: Context, { invId }: InvitationRef): Promise<Invitation> {
  return transaction(context, async (tx) => {
    await lockPendingInvitation(tx, invId);
    return closeInvitation(tx, invId, "declined", tx.actor.usrId);
  });
}

export async function listInvitationRows(
  context: Context,
  input: z.output<typeof ListInvitations> & Browsing,
): Promise<CountedPage<InvitationRow>> {
  await getOrg(context, input);
  const where = input.status && hasStatus(input.status, context.settings.now());
  const name = invitations.identifier;
  return browse(context.db, invitations, { owner: [invitations.orgId, input.orgId], where, name }, input);
}

export async function isInvited({ db, settings }: Context, identifier: string): Promise<boolean> {
  const pending = and(eq(invitations.identifier, identifier), hasStatus("pending", settings.now()));
  return (await db.$count(invitations, pending)) > 0;
}
