// A refresh token is its grant's id, its number in the family, and a MAC of that number under the grant's own key. So
// any earlier token is recognised without a row for each, and tabs that race are handed the same successor.

import { createHmac } from "node:crypto";
import { and, eq } from "drizzle-orm";
import { uuidPattern } from "../../ids/codec.ts";
import { hashToken, tokenMatches } from "../../ids/tokens.ts";
import { type Context, secondsFromNow } from "../../platform/context/context.ts";
import { unseal } from "../../platform/crypto/secret.ts";
import { type GrantRow, type LiveGrant, liveGrant } from "./grants.ts";
import { oauthGrants } from "./tables.ts";

const graceSeconds = 10;

export async function refreshTokenOf(
  context: Context,
  { id, sealedKey, generation }: GrantRow,
): Promise<string | undefined> {
  if (!sealedKey) return undefined;
  const key = await unseal(context, "refresh key", sealedKey);
  return `ort_${id}_${generation}_${createHmac("sha256", key).update(String(generation)).digest("hex")}`;
}

/** The live grant that issued this token, whether or not the token has been used since. */
export async function readRefreshToken(
  context: Context,
  token: string,
): Promise<(LiveGrant & { generation: number }) | undefined> {
  const [prefix, grantId = "", number] = token.split("_");
  const live = prefix === "ort" && uuidPattern.test(grantId) && (await liveGrant(context, grantId));
  const generation = Number(number);
  const genuine = live && (await refreshTokenOf(context, { ...live.grant, generation }));
  return genuine && tokenMatches(token, hashToken(genuine)) ? { ...live, generation } : undefined;
}

/** The newest token, or the one before it for a moment. */
export function isUsable(context: Context, grant: GrantRow, generation: number): boolean {
  const isJustReplaced =
    generation === grant.generation - 1 && grant.rotatedAt > secondsFromNow(context, -graceSeconds);
  return generation === grant.generation || isJustReplaced;
}

/** Moves the family on from this token, unless a racing request just has. Undefined if the grant has ended meanwhile. */
export async function rotateFrom(
  context: Context,
  grantId: string,
  generation: number,
  changes: Pick<GrantRow, "orgId" | "jkt">,
): Promise<GrantRow | undefined> {
  await context.db
    .update(oauthGrants)
    .set({ ...changes, generation: generation + 1, rotatedAt: context.settings.now() })
    .where(and(eq(oauthGrants.id, grantId), eq(oauthGrants.generation, generation)));
  return (await liveGrant(context, grantId))?.grant;
}
