import { z } from "zod";
import { recordEvent } from "../../audit/record-event.ts";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { getUser } from "../../identity/users/users.ts";
import { id } from "../../input/fields.ts";
import type { Context } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import { getMembership, Membership } from "../rows/membership-rows.ts";
import { lockOrg, OrgRef, requireOpenSince04 } from "../rows/org-rows.ts";
import { replaceRole } from "./change-role.ts";

export const TransferOwnership = OrgRef.extend({ fromMemId: id("mem"), toMemId: id("mem") });
export const Transferred = z.strictObject({ fromMembership: Membership, toMembership: Membership });

/** The receiver becomes an owner and the giver a member. */
export function transferOwnership(
  context: Context,
  input: z.output<typeof TransferOwnership>,
): Promise<z.infer<typeof Transferred>> {
  return transaction(context, async (tx) => {
    requireOpenSince04(tx, await lockOrg(tx, input.orgId));
    const from = await getMembership(tx, { memId: input.fromMemId });
    const to = await getMembership(tx, { memId: input.toMemId });
    if (from.orgId !== input.orgId || to.orgId !== input.orgId)
      throw new FlametrenchError("precondition.org_mismatch", "Both memberships must belong to this org.");
    const toMembership = await passOwnership(tx, from, to);
    return { fromMembership: await replaceRole(tx, from, "member"), toMembership };
  });
}

/** Makes the receiver an owner. What becomes of the giver is up to the caller. */
export async function passOwnership(tx: Context, from: Membership, to: Membership | undefined): Promise<Membership> {
  if (from.usrId === to?.usrId)
    throw new FlametrenchError("precondition.self_transfer", "Choose another member to take over.");
  if (from.status !== "active")
    throw new FlametrenchError("precondition.from_not_active", `The giver's membership is ${from.status}.`);
  if (from.role !== "owner")
    throw new FlametrenchError("precondition.from_not_owner", "Only an owner can hand over ownership.");
  if (to?.status !== "active" || (await getUser(tx, to)).status !== "active")
    throw new FlametrenchError("precondition.to_not_active", "The new owner must be an active member of this org.");
  await recordEvent(tx, {
    action: "tenancy.org.transfer",
    target: { kind: "org", id: from.orgId },
    orgId: from.orgId,
    metadata: { from_usr_id: from.usrId, usr_id: to.usrId },
  });
  return to.role === "owner" ? to : replaceRole(tx, to, "owner");
}
