// A request is counted against whoever it has proved to be, and failures only ever hold up other failures. Secrets and
// tokens are too long to guess, so nothing is gained by refusing a right one, and nobody can lock another out.

import { FlametrenchError } from "../../errors/flametrench-error.ts";
import type { Context } from "../../platform/context/context.ts";
import { oauthErrorName } from "../../platform/oauth/parameters.ts";
import { consumeLimits, perAccountAndClient } from "../../platform/rate-limits.ts";
import type { ClientRow } from "./client-rows.ts";

const seconds = 60;
const [mostPerClient, mostPerGrant, mostPerAddress] = [3000, 120, 60];
// Answers that a flow which is going well gets too.
const steps = ["authorization_pending", "slow_down", "use_dpop_nonce"];

export function countServiceToken(context: Context, client: ClientRow): Promise<void> {
  return consumeLimits(context, [{ of: ["service tokens", client.id], most: mostPerClient, seconds }]);
}

export function countRefresh(context: Context, grantId: string): Promise<void> {
  return consumeLimits(context, [{ of: ["refreshes", grantId], most: mostPerGrant, seconds }]);
}

/** Anyone can name a client that has no secret, so its failures are counted by the caller's address. */
export function countFailure(context: Context, client: ClientRow | undefined): Promise<void> {
  const what = "failed OAuth requests";
  return consumeLimits(context, [
    client?.secretHash
      ? { of: [what, client.id], most: mostPerClient, seconds }
      : perAccountAndClient(context, what, client?.id ?? "no client", mostPerAddress, seconds),
  ]);
}

/** For `catch`. Throws the error on, or `rate_limited` in place of one refusal too many. */
export async function countRefusal(context: Context, client: ClientRow | undefined, error: unknown): Promise<never> {
  const name = error instanceof FlametrenchError && oauthErrorName(error);
  if (name && !steps.includes(name)) await countFailure(context, client);
  throw error;
}
