import { z } from "zod";
import { requireEntitled } from "../../authorization/tuples/entitlement.ts";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { markVerified } from "../../identity/credentials/addresses.ts";
import { hour, spend } from "../../identity/credentials/guess-limit.ts";
import { describePeople } from "../../identity/users/people.ts";
import { pageSchema } from "../../input/page.ts";
import { transaction } from "../../platform/context/transaction.ts";
import { anySession, narrowed } from "../../platform/operations/access.ts";
import { operation } from "../../platform/operations/operation.ts";
import { adminRoles, orgAdmin, orgRule, requireOwnName } from "../access/rules.ts";
import { getOrg } from "../rows/org-rows.ts";
import { requireMayHandleRole } from "../rows/role-rank.ts";
import * as accepting from "./accept-invitation.ts";
import {
  adminOverInvitation,
  inviteeOrLinkHolder,
  inviteeOrOrgAdmin,
  linkFields,
  requireInvitee,
  standingOf,
} from "./access.ts";
import { Invitation, InvitationRef, toInvitation } from "./invitation-rows.ts";
import * as invitations from "./invitations.ts";
import * as revoking from "./revoke-invitation.ts";

const LinkRef = InvitationRef.extend(linkFields);
const AcceptInvitation = accepting.AcceptInvitation.extend(linkFields);

export const listInvitations = operation({
  route: "GET /orgs/{org_id}/invitations",
  summary: "List an org's invitations",
  action: "tenancy.invitation.list",
  access: orgAdmin,
  input: invitations.ListInvitations,
  output: pageSchema(Invitation),
  run: ({ context, input }) => invitations.listInvitations(context, input),
});

export const listInvitationMails = operation({
  route: "GET /orgs/{org_id}/invitation-mails",
  summary: "List an org's invitations with the time that each was mailed, or null where that failed",
  action: "tenancy.invitation.list",
  access: orgAdmin,
  input: invitations.ListInvitations,
  output: pageSchema(z.strictObject({ invitation: Invitation, mailedAt: z.date().nullable() })),
  async run({ context, input }) {
    const { data, page } = await invitations.listInvitationRows(context, input);
    return { data: data.map((row) => ({ invitation: toInvitation(context, row), mailedAt: row.mailedAt })), page };
  },
});

export const createInvitation = operation({
  route: "POST /orgs/{org_id}/invitations",
  summary: "Invite someone by mail",
  action: "tenancy.invitation.create",
  access: orgRule<z.output<typeof invitations.CreateInvitation>>(
    "An owner or admin of the org, for a role no higher than their own and pre_tuples that they could grant.",
    { roles: adminRoles },
    async ({ context, input }, own) => {
      requireMayHandleRole(own.role, input.role);
      requireOwnName(own, input.invitedBy);
      // A new invitation revokes the earlier one.
      for (const earlier of await revoking.pendingInvitationsTo(context, input.orgId, [input.identifier]))
        requireMayHandleRole(own.role, earlier.role);
      for (const grant of invitations.canonicalPreTuples(context, input.preTuples))
        await requireEntitled(context, own.usrId, grant);
    },
  ),
  input: invitations.CreateInvitation,
  output: Invitation,
  status: 201,
  async run({ context, caller, input }) {
    await spend(context, [{ of: ["invitations", context.actor.usrId], most: 500, seconds: hour }]);
    return invitations.createInvitation(
      context,
      { ...input, invitedBy: input.invitedBy ?? caller.user?.id },
      { trusted: caller.operator },
    );
  },
});

export const getInvitation = operation({
  route: "GET /invitations/{inv_id}",
  summary: "Get an invitation",
  action: "tenancy.invitation.read",
  access: inviteeOrOrgAdmin,
  input: InvitationRef,
  output: Invitation,
  run: ({ context, input }) => invitations.getInvitation(context, input),
});

export const previewInvitation = operation({
  route: "POST /invitations/{inv_id}/preview",
  summary: "What the invitee sees before deciding; changes nothing",
  action: "tenancy.invitation.read",
  access: inviteeOrLinkHolder,
  readsOnly: true,
  input: LinkRef,
  output: z.strictObject({
    invitation: Invitation,
    orgName: z.string().nullable(),
    inviterName: z.string().nullable(),
    isForCaller: z.boolean(),
  }),
  async run(call) {
    const { row, address } = await standingOf(call);
    const inviter = (await describePeople(call.context, [row.invitedBy])).get(row.invitedBy);
    return {
      invitation: toInvitation(call.context, row),
      orgName: (await getOrg(call.context, row)).name,
      inviterName: inviter?.displayName || (inviter?.email ?? null),
      isForCaller: address !== undefined,
    };
  },
});

export const acceptInvitation = operation({
  route: "POST /invitations/{inv_id}/accept",
  // Its link proves an address.
  whileActing: "never",
  summary: "Accept an invitation",
  action: "tenancy.invitation.accept",
  access: narrowed<z.output<typeof AcceptInvitation>>(
    anySession,
    "They must hold the invited address, verified or proved by the mailed token.",
    async (call) => {
      await requireInvitee(call);
      if (call.input.asUsrId && call.input.asUsrId !== call.caller.user?.id) {
        throw new FlametrenchError("forbidden", "You can only accept as yourself.");
      }
    },
  ),
  input: AcceptInvitation,
  output: accepting.Accepted,
  async run(call) {
    const { context, caller, input } = call;
    if (!caller.user || (caller.operator && input.asUsrId)) return accepting.acceptInvitation(context, input);

    // The identifier comes from the signed-in account. A signed-in operator who names nobody accepts as anyone else does.
    const usrId = caller.user.id;
    return transaction(context, async (tx) => {
      const { row } = await requireInvitee({ ...call, context: tx });
      const acceptingIdentifier = input.acceptingIdentifier ?? (input.asUsrId ? undefined : row.identifier);
      const accepted = await accepting.acceptInvitation(tx, { invId: row.id, asUsrId: usrId, acceptingIdentifier });
      await markVerified(tx, usrId, row.identifier);
      return accepted;
    });
  },
});

export const declineInvitation = operation({
  route: "POST /invitations/{inv_id}/decline",
  summary: "Decline an invitation",
  action: "tenancy.invitation.decline",
  access: inviteeOrLinkHolder,
  input: LinkRef,
  output: Invitation,
  run: ({ context, input }) => invitations.declineInvitation(context, input),
});

export const revokeInvitation = operation({
  route: "POST /invitations/{inv_id}/revoke",
  summary: "Withdraw an invitation",
  action: "tenancy.invitation.revoke",
  access: adminOverInvitation<z.output<typeof revoking.RevokeInvitation>>(
    { isRemoval: true },
    async ({ input }, _row, own) => {
      if ((input.adminUsrId ?? own.usrId) !== own.usrId)
        throw new FlametrenchError("forbidden", "admin_usr_id can only name yourself.");
    },
  ),
  input: revoking.RevokeInvitation,
  output: Invitation,
  run: ({ context, input }) => revoking.revokeInvitation(context, input),
});

export const resendInvitation = operation({
  route: "POST /invitations/{inv_id}/resend",
  summary: "Mail a new link with a fresh term; the earlier one stops working",
  action: "tenancy.invitation.resend",
  access: adminOverInvitation({ isRemoval: false }, async ({ context }, row, own) => {
    for (const grant of row.trusted ? [] : row.preTuples)
      await requireEntitled(context, own.usrId, grant).catch((error: unknown) => {
        if (!(error instanceof FlametrenchError) || error.status >= 500) throw error;
        throw new FlametrenchError(
          "forbidden",
          "This invitation shares something that you cannot. Send a new one instead.",
        );
      });
  }),
  input: InvitationRef,
  output: Invitation,
  async run({ context, caller, input }) {
    await spend(context, [{ of: ["resends", input.invId], most: 10, seconds: hour }]);
    return invitations.resendInvitation(context, input, { trusted: caller.operator });
  },
});
