// What the core asks of whichever feature keeps second factors.

import { type Context, secondsFromNow } from "../../platform/context/context.ts";
import { type FeatureRecord, featuresOf } from "../../platform/feature/feature.ts";

export const secondFactorOf = ({ settings }: Context): FeatureRecord["secondFactor"] =>
  featuresOf(settings).find(({ secondFactor }) => secondFactor)?.secondFactor;

export async function hasFactor(context: Context, usrId: string): Promise<boolean> {
  return Boolean((await secondFactorOf(context)?.typesOf(context, usrId))?.length);
}

/** Whether a session opens only after a second factor. */
export async function isFactorDue(context: Context, usrId: string): Promise<boolean> {
  return (await hasFactor(context, usrId)) || Boolean(await secondFactorOf(context)?.isRequired(context, usrId));
}

export const stepUpSeconds = 30 * 60;

export function isFresh(context: Context, verifiedAt: Date | null): boolean {
  return verifiedAt !== null && verifiedAt > secondsFromNow(context, -stepUpSeconds);
}
