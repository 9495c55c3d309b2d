import { eq } from "drizzle-orm";
import { z } from "zod";
import { recordEvent } from "../../audit/record-event.ts";
import { getUser, UserRef } from "../../identity/users/users.ts";
import { Instant, id } from "../../input/fields.ts";
import type { Context } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import { lockUser } from "../../platform/principal/lock-user.ts";
import { requireNotRevoked } from "../../platform/transitions.ts";
import { mfaPolicies } from "./tables.ts";

export const MfaPolicy = z.strictObject({
  usrId: id("usr"),
  required: z.boolean(),
  graceUntil: z.date().nullable(),
  updatedAt: z.date(),
});
type MfaPolicy = z.infer<typeof MfaPolicy>;
export const SetMfaPolicy = UserRef.extend({ required: z.boolean(), graceUntil: Instant.nullish() });

export async function findPolicy({ db }: Context, usrId: string): Promise<typeof mfaPolicies.$inferSelect | undefined> {
  return (await db.select().from(mfaPolicies).where(eq(mfaPolicies.usrId, usrId)))[0];
}

export async function getMfaPolicy(context: Context, { usrId }: UserRef): Promise<MfaPolicy> {
  const { createdAt } = await getUser(context, { usrId });
  const { required = false, graceUntil = null, updatedAt = createdAt } = (await findPolicy(context, usrId)) ?? {};
  return { usrId, required, graceUntil, updatedAt };
}

export function setMfaPolicy(
  context: Context,
  { usrId, required, graceUntil = null }: z.output<typeof SetMfaPolicy>,
): Promise<MfaPolicy> {
  return transaction(context, async (tx) => {
    requireNotRevoked("user", (await lockUser(tx, usrId)).status);
    const policy = { usrId, required, graceUntil, updatedAt: tx.settings.now() };
    const row = { ...policy, imposed: required && tx.actor.usrId !== usrId };
    await tx.db.insert(mfaPolicies).values(row).onConflictDoUpdate({ target: mfaPolicies.usrId, set: row });
    await recordEvent(tx, {
      action: "identity.mfa.set_policy",
      target: { kind: "usr", id: usrId },
      metadata: { required, grace_until: graceUntil },
    });
    return policy;
  });
}

export async function isPolicyInForce(context: Context, usrId: string): Promise<boolean> {
  const policy = await findPolicy(context, usrId);
  return policy?.required === true && (policy.graceUntil ?? new Date(0)) <= context.settings.now();
}
