import { z } from "zod";
import { recordEvent, recordEvents } from "../../audit/record-event.ts";
import { distinctObjects, keyOf } from "../../authorization/holdings/in-batches.ts";
import { moveGrants } from "../../authorization/holdings/move-grants.ts";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { describePerson } from "../../identity/users/people.ts";
import { getUser } from "../../identity/users/users.ts";
import { id } from "../../input/fields.ts";
import { handOverMail } from "../../mail/hand-over-mail.ts";
import { canSendMail, sendMail } from "../../mail/send-mail.ts";
import { inBackground } from "../../platform/context/background.ts";
import type { Context } from "../../platform/context/context.ts";
import { afterCommit, transaction } from "../../platform/context/transaction.ts";
import {
  findActiveMembership,
  lockMembership,
  Membership,
  MembershipRef,
  membershipNotActive,
} from "../rows/membership-rows.ts";
import { getOrg, requireOpen } from "../rows/org-rows.ts";
import { readHeld, unseenBy } from "./holdings.ts";

export const handOverFields = {
  handOverTo: id("usr").nullish().describe("An active member, who gets what this member manages in the org."),
};
export const HandOver = MembershipRef.extend({ handOverTo: id("usr") });

export const HandedOver = z.strictObject({
  moved: z.int().describe("The objects that were handed over."),
  private: z.int().describe("Those that stayed, since the caller may not hand them to this receiver."),
  fixed: z.int().describe("Those that stayed, since a column of the app's without handOver names the member."),
});
export type HandedOver = z.infer<typeof HandedOver>;

export const ChangedMembership = Membership.extend({
  handedOver: HandedOver.optional().describe("Only where hand_over_to was sent."),
});
export type ChangedMembership = z.infer<typeof ChangedMembership>;

interface Terms {
  to: string;
  /** Whose rights limit it. Undefined for operators and server code. */
  by: string | undefined;
  /** The holder is being removed or demoted. */
  isOffboarding: boolean;
}

/** Hands over what a member manages, and leaves their membership as it is. */
export function handOverHoldings(context: Context, input: z.output<typeof HandOver>, by?: string): Promise<HandedOver> {
  return transaction(context, async (tx) => {
    const { membership } = await lockMembership(tx, input);
    if (membership.status === "revoked") throw membershipNotActive(membership);
    return moveHoldings(tx, membership, { to: input.handOverTo, by, isOffboarding: false });
  });
}

/** The caller holds the org's lock, and has not yet changed the membership. */
export async function moveHoldings(tx: Context, from: Membership, terms: Terms): Promise<HandedOver> {
  const { orgId } = from;
  requireOpen(tx, await getOrg(tx, from));
  const receiver = await requireReceiver(tx, from, terms);
  const held = await readHeld(tx, from, terms.by);
  const withheld = (await mayMovePrivate(tx, receiver, terms)) ? new Set() : held.private;
  const grants = held.movable.filter((grant) => !withheld.has(keyOf(grant)));
  const unseen = new Set((await unseenBy(tx, receiver.usrId, distinctObjects(grants))).map(keyOf));

  const moved = distinctObjects(await moveGrants(tx, grants, from.usrId, receiver.usrId));
  const opened = moved.filter((object) => unseen.has(keyOf(object)));
  const people = { usr_id: receiver.usrId, from_usr_id: from.usrId };
  await recordEvents(
    tx,
    opened.map(({ objectType: kind, objectId: id }) => ({
      action: "authz.object.hand_over",
      target: { kind, id },
      orgId,
      metadata: people,
    })),
  );
  await recordEvent(tx, {
    action: "tenancy.member.hand_over",
    target: { kind: "mem", id: from.id },
    orgId,
    metadata: { ...people, objects: moved.length, opened: opened.length },
  });
  if (opened.length > 0 && tx.actor.usrId && tx.actor.usrId !== from.usrId)
    tellHolder(tx, from, receiver, opened.length);
  return { moved: moved.length, private: withheld.size, fixed: distinctObjects(held.fixed).length };
}

async function requireReceiver(tx: Context, from: Membership, { to, by }: Terms): Promise<Membership> {
  const details = { field: "hand_over_to" };
  if (to === from.usrId)
    throw new FlametrenchError("precondition.self_transfer", "Choose another member to take over.", { details });
  // Their grants are paused, and so is their right to pass those on.
  if (by === from.usrId && from.status !== "active") throw membershipNotActive(from);
  const receiver = await findActiveMembership(tx, from.orgId, to);
  if (receiver && (await getUser(tx, receiver)).status === "active") return receiver;
  throw new FlametrenchError("precondition.to_not_active", "Hand over to an active member of this org.", { details });
}

/** Otherwise an admin could read anyone's private documents, by demoting them and naming themselves or a friend. */
async function mayMovePrivate(tx: Context, receiver: Membership, { by, isOffboarding }: Terms): Promise<boolean> {
  if (!by) return true;
  const own = await findActiveMembership(tx, receiver.orgId, by);
  return isOffboarding && (own?.role === "owner" || receiver.role === "owner");
}

function tellHolder(tx: Context, from: Membership, receiver: Membership, count: number): void {
  const actorId = tx.actor.usrId ?? "";
  if (!canSendMail(tx.settings)) return;
  afterCommit(tx, async (context) => {
    const nameOf = async (usrId: string) => {
      const { displayName, email } = await describePerson(context, usrId);
      return displayName || email;
    };
    const { email: to } = await describePerson(context, from.usrId);
    if (!to) return;
    const names = {
      org: (await getOrg(context, from)).name,
      actor: await nameOf(actorId),
      receiver: await nameOf(receiver.usrId),
    };
    const message = handOverMail(context, { to, count, ...names });
    inBackground(context.settings, "A notice was not mailed", () => sendMail(context, message));
  });
}
