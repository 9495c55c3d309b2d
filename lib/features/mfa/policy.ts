import { eq } from "drizzle-orm";
import { z } from "zod";
import { getUser, type UserRef } from "../../identity/users/users.ts";
import { id } from "../../input/fields.ts";
import type { Context } from "../../platform/context/context.ts";
import { mfaPolicies } from "./tables.ts";

export const MfaPolicy = z.strictObject({
  usrId: id("usr"),
  required: z.boolean(),
  graceUntil: z.date().nullable(),
  updatedAt: z.date(),
});
type MfaPolicy = z.infer<typeof MfaPolicy>;

export async function findPolicy({ db }: Context, usrId: string): Promise<typeof mfaPolicies.$inferSelect | undefined> {
  return (await db.select().from(mfaPolicies).where(eq(mfaPolicies.usrId, usrId)))[0];
}

export async function getMfaPolicy(context: Context, { usrId }: UserRef): Promise<MfaPolicy> {
  const { createdAt } = await getUser(context, { usrId });
  const { required = false, graceUntil = null, updatedAt = createdAt } = (await findPolicy(context, usrId)) ?? {};
  return { usrId, required, graceUntil, updatedAt };
}

export async function isPolicyInForce(context: Context, usrId: string): Promise<boolean> {
  const policy = await findPolicy(context, usrId);
  return policy?.required === true && (policy.graceUntil ?? new Date(0)) <= context.settings.now();
}
