import { type FlametrenchError, forbidden, notFound } from "../../errors/flametrench-error.ts";
import { identifiersOf } from "../../identity/credentials/addresses.ts";
import { tokenMatches } from "../../ids/tokens.ts";
import { Token } from "../../input/fields.ts";
import type { AccessRule, Call } from "../../platform/operations/call.ts";
import { signInRequired } from "../../platform/principal/caller.ts";
import { adminRoles, requireMembership } from "../access/rules.ts";
import { findActiveMembership, type Membership } from "../rows/membership-rows.ts";
import { requireMayHandleRole } from "../rows/role-rank.ts";
import { identifierMismatch } from "./accept-invitation.ts";
import { getInvitationRow, type InvitationRow } from "./invitation-rows.ts";

/** The secret in the mailed link. */
export const linkFields = { token: Token.optional() };
type Input = { invId: string; token?: string | undefined };

interface InviteeStatus {
  row: InvitationRow;
  holdsLink: boolean;
  /** The caller's hold on the invited identifier. */
  address: "verified" | "claimed" | undefined;
}

export async function inviteeStatusOf({ context, caller, input }: Call<Input>): Promise<InviteeStatus> {
  const { user } = caller;
  if (!user && !input.token && !caller.operator) throw signInRequired();
  const row = await getInvitationRow(context, input.invId);
  return {
    row,
    holdsLink: input.token !== undefined && tokenMatches(input.token, row.tokenHash),
    address: user ? (await identifiersOf(context, user.id)).get(row.identifier) : undefined,
  };
}

async function isMember({ context, caller }: Call<Input>, { orgId }: InvitationRow): Promise<boolean> {
  return caller.user !== null && (await findActiveMembership(context, orgId, caller.user.id)) !== undefined;
}

function unproved(): FlametrenchError {
  return forbidden("Open the link in the latest invitation mail, to show that this address is yours.");
}

/** A session needs the identifier on an active credential, and either verified or proved by the link. */
export async function requireInvitee(call: Call<Input>): Promise<InviteeStatus> {
  const status = await inviteeStatusOf(call);
  const { row, holdsLink, address } = status;
  if (address === "verified" || (address && holdsLink)) return status;
  if (address) throw unproved();
  throw holdsLink || (await isMember(call, row)) ? identifierMismatch() : notFound("invitation");
}

export const inviteeOrLinkHolder: AccessRule<Input> = {
  description: "Whoever holds the mailed token, or has verified the invited address.",
  session: "optional",
  async enforce(call) {
    const { row, holdsLink, address } = await inviteeStatusOf(call);
    if (holdsLink || address === "verified") return;
    if (address) throw unproved();
    if (await isMember(call, row)) throw forbidden("Only the person who was invited can do this.");
    throw notFound("invitation");
  },
};

export const inviteeOrOrgAdmin: AccessRule<Input> = {
  description: "An owner or admin of the org, or whoever has verified the invited address.",
  session: "required",
  async enforce(call) {
    const { row, address } = await inviteeStatusOf(call);
    if (address !== "verified") await requireMembership(call, row.orgId, { roles: adminRoles, hiddenAs: "invitation" });
  },
};

/** `further` is asked of such an admin. */
export function adminOverInvitation<Fields>(
  { isRemoval }: { isRemoval: boolean },
  further: (call: Call<Input & Fields>, row: InvitationRow, own: Membership) => Promise<void>,
): AccessRule<Input & Fields> {
  return {
    description: "An owner or admin of the org, for roles no higher than their own.",
    session: "required",
    async enforce(call) {
      const { row, address } = await inviteeStatusOf(call);
      if (address === "verified" && !(await isMember(call, row)))
        throw forbidden("Only the org can do this. You can decline the invitation.");
      const own = await requireMembership(call, row.orgId, { roles: adminRoles, hiddenAs: "invitation", isRemoval });
      requireMayHandleRole(own.role, row.role);
      await further(call, row, own);
    },
  };
}
