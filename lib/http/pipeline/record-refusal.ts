import { type Action, recordEvent } from "../../audit/record-event.ts";
import { canonicalId, ownId } from "../../authorization/model/names.ts";
import { findTuple } from "../../authorization/tuples/tuples.ts";
import type { FlametrenchError } from "../../errors/flametrench-error.ts";
import type { Context } from "../../platform/context/context.ts";
import type { Call } from "../../platform/operations/operation.ts";
import { findInvitationRow } from "../../tenancy/invitations/invitation-rows.ts";
import { findActiveMembership } from "../../tenancy/rows/membership-rows.ts";

type Named = Partial<
  Record<
    `${"mem" | "inv" | "tup" | "shr" | "mfa" | "pat" | "cred" | "ses" | "org" | "usr" | "object"}Id` | "objectType",
    string
  >
>;

const mostSpecificFirst = ["mem", "inv", "tup", "shr", "mfa", "pat", "cred", "ses", "org", "usr"] as const;

export async function recordRefusal(
  action: Action,
  call: Call<unknown>,
  outcome: "denied" | "failure",
  error: FlametrenchError,
): Promise<void> {
  const named = call.input as Named;
  await recordEvent(call.context, {
    action,
    target: targetOf(named) ?? { kind: "usr", id: call.caller.user?.id ?? "unknown" },
    orgId: await trailFor(call, named),
    outcome,
    metadata: { code: error.code },
  });
}

function targetOf(named: Named): { kind: string; id: string } | undefined {
  for (const kind of mostSpecificFirst) {
    const id = named[`${kind}Id`];
    if (id) return { kind, id };
  }
  return named.objectType && named.objectId ? { kind: named.objectType.slice(0, 32), id: named.objectId } : undefined;
}

/** An outsider's refusal stays out of the org's trail, or anybody could write there. */
async function trailFor({ context, caller }: Call<unknown>, named: Named): Promise<string | undefined> {
  const concerned = await orgConcerned(context, named);
  if (!concerned || caller.operator) return concerned;
  return caller.user && (await findActiveMembership(context, concerned, caller.user.id)) ? concerned : undefined;
}

async function orgConcerned(context: Context, named: Named): Promise<string | undefined> {
  if (named.orgId) return named.orgId;
  if (named.invId) return (await findInvitationRow(context, named.invId))?.orgId;
  const { objectType = "", objectId = "" } = (named.tupId && (await findTuple(context, named.tupId))) || named;
  return ownId("org", objectType, canonicalId(objectType, objectId));
}
