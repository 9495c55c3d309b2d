import { eq } from "drizzle-orm";
import { z } from "zod";
import { recordEvent } from "../../audit/record-event.ts";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { hasFactor } from "../../identity/users/second-factor.ts";
import type { Context } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import type { FeatureRecord } from "../../platform/feature/feature.ts";
import { getOrg, lockOrg, OrgRef } from "../../tenancy/rows/org-rows.ts";
import { orgMfaPolicies } from "./tables.ts";

export const OrgMfaPolicy = OrgRef.extend({ required: z.boolean() });
type OrgMfaPolicy = z.infer<typeof OrgMfaPolicy>;

async function isRequired({ db }: Context, orgId: string): Promise<boolean> {
  return (await db.select().from(orgMfaPolicies).where(eq(orgMfaPolicies.orgId, orgId)))[0]?.required ?? false;
}

export async function getOrgMfaPolicy(context: Context, ref: OrgRef): Promise<OrgMfaPolicy> {
  const { id } = await getOrg(context, ref);
  return { orgId: id, required: await isRequired(context, id) };
}

export function setOrgMfaPolicy(context: Context, { orgId, required }: OrgMfaPolicy): Promise<OrgMfaPolicy> {
  return transaction(context, async (tx) => {
    await lockOrg(tx, orgId);
    await tx.db
      .insert(orgMfaPolicies)
      .values({ orgId, required })
      .onConflictDoUpdate({ target: orgMfaPolicies.orgId, set: { required } });
    await recordEvent(tx, {
      action: "tenancy.org.set_mfa_policy",
      target: { kind: "org", id: orgId },
      orgId,
      metadata: { required },
    });
    return { orgId, required };
  });
}

/** Having a factor is enough, since every sign-in from then on asks for it. */
export const refuseWithoutFactor: FeatureRecord["refuseEntry"] = async (context, { orgId, usrId }) => {
  if (!(await isRequired(context, orgId)) || (await hasFactor(context, usrId))) return undefined;
  const error = new FlametrenchError(
    "forbidden.mfa_required",
    "This org requires a second factor. Add one to your account.",
  );
  return { error, step: "add-factor" };
};
