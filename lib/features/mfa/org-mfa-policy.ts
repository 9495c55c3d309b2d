import { eq, sql } from "drizzle-orm";
import { orgs } from "../../db/schema.ts";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { hasFactor } from "../../identity/users/second-factor.ts";
import type { Context } from "../../platform/context/context.ts";
import type { FeatureRecord } from "../../platform/feature/feature.ts";
import { orgMfaPolicies } from "./tables.ts";

export async function orgRequiresFactor({ db }: Context, orgId: string): Promise<boolean> {
  return (await db.select().from(orgMfaPolicies).where(eq(orgMfaPolicies.orgId, orgId)))[0]?.required ?? false;
}

/** For `orgsOfUser`. */
export const requiresFactor = sql`exists (select from ${orgMfaPolicies} where org_id = ${orgs}.id and required)`;

/** Having a factor is enough, since every sign-in from then on asks for it. */
export const refuseWithoutFactor: FeatureRecord["refuseEntry"] = async (context, { orgId, usrId }) => {
  if (!(await orgRequiresFactor(context, orgId)) || (await hasFactor(context, usrId))) return undefined;
  const error = new FlametrenchError(
    "forbidden.mfa_required",
    "This org requires a second factor. Add one to your account.",
  );
  return { error, step: "add-factor" };
};
