import { z } from "zod";
import type { Given } from "../../authorization/holdings/given-tuples.ts";
import { deniedTo, distinctObjects, keyOf } from "../../authorization/holdings/in-batches.ts";
import { grantsInOrg, isMovable } from "../../authorization/holdings/move-grants.ts";
import { labelKey, readLabels, relationsToSee } from "../../authorization/labels.ts";
import { type ObjectRef, objectFields, RelationName } from "../../authorization/model/names.ts";
import { makesManagers, managing } from "../../authorization/tuples/entitlement.ts";
import { isBlock } from "../../authorization/tuples/withdraw-grants.ts";
import type { Context } from "../../platform/context/context.ts";
import type { Caller } from "../../platform/principal/caller.ts";
import { getMembership, type Membership, type MembershipRef } from "../rows/membership-rows.ts";

export const Holdings = z.strictObject({
  total: z.int().describe("The objects that a grant to this member, stored or in a row, lets them manage."),
  examples: z
    .array(z.strictObject({ ...objectFields, relation: RelationName, label: z.string().nullable() }))
    .describe("Up to ten of them, which the caller may see."),
  hidden: z.int().describe("Those that the caller may not see."),
  private: z.int().describe("Those that could move, and that the caller does not manage."),
  fixed: z.int().describe("Those held through a column of the app's that lacks handOver."),
  shared: z.int().describe("Other objects that are shared with this member by name."),
});
export type Holdings = z.infer<typeof Holdings>;

const mostExamples = 10;

/** The user whose own rights limit what is shown and moved. Operators have no such limit. */
export const limitedTo = ({ operator, user }: Caller): string | undefined => (operator ? undefined : user?.id);

export function unseenBy(context: Context, usrId: string, objects: ObjectRef[]): Promise<ObjectRef[]> {
  const { rules, tables } = context.settings;
  return deniedTo(context, usrId, objects, (type) =>
    relationsToSee(rules, { type, policies: tables.get(type)?.policies }),
  );
}

interface Held {
  /** The grants that make them a manager, and that can move. */
  movable: Given[];
  fixed: Given[];
  others: Given[];
  /** By `keyOf`, the objects among `movable` that `by` does not manage. */
  private: Set<string>;
}

export async function readHeld(context: Context, { usrId, orgId }: Membership, by: string | undefined): Promise<Held> {
  const grants = (await grantsInOrg(context, usrId, orgId)).filter((grant) => !isBlock(context, grant));
  const managed = grants.filter((grant) => makesManagers(context, grant));
  const movable = managed.filter((grant) => isMovable(context, grant));
  const denied = by && by !== usrId ? await deniedTo(context, by, distinctObjects(movable), () => managing) : [];
  return {
    movable,
    fixed: managed.filter((grant) => !isMovable(context, grant)),
    others: grants.filter((grant) => !makesManagers(context, grant)),
    private: new Set(denied.map(keyOf)),
  };
}

/** What a member holds in their org, before they are removed or demoted, or leave. */
export async function getHoldings(context: Context, ref: MembershipRef, by?: string): Promise<Holdings> {
  const held = await readHeld(context, await getMembership(context, ref), by);
  const grants = new Map([...held.movable, ...held.fixed].map((grant) => [keyOf(grant), grant]));
  const hidden = new Set((by ? await unseenBy(context, by, distinctObjects([...grants.values()])) : []).map(keyOf));
  // The rarest type first: one project matters more than any one of its thousand documents.
  const counts = new Map<string, number>();
  for (const { objectType } of grants.values()) counts.set(objectType, (counts.get(objectType) ?? 0) + 1);
  const shown = [...grants.values()]
    .filter((grant) => !hidden.has(keyOf(grant)))
    .sort((one, other) => (counts.get(one.objectType) ?? 0) - (counts.get(other.objectType) ?? 0))
    .slice(0, mostExamples);
  const labels = await readLabels(context, { kind: "trusted" }, shown);
  return {
    total: grants.size,
    examples: shown.map(({ objectType, objectId, relation }) => ({
      objectType,
      objectId,
      relation,
      label: labels.get(labelKey({ objectType, objectId })) ?? null,
    })),
    hidden: hidden.size,
    private: held.private.size,
    fixed: distinctObjects(held.fixed).length,
    shared: distinctObjects(held.others).filter((object) => !grants.has(keyOf(object))).length,
  };
}
