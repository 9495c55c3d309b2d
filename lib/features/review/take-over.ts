import { z } from "zod";
import { recordEvents } from "../../audit/record-event.ts";
import { programOf, sourcesOf } from "../../authorization/engine/program.ts";
import { deniedTo, distinctObjects, keyOf } from "../../authorization/holdings/in-batches.ts";
import { fillRows, lockRows } from "../../authorization/holdings/move-grants.ts";
import { canonicalObject, type ObjectRef, objectFields, userSubject } from "../../authorization/model/names.ts";
import { isMentioned } from "../../authorization/model/parse-rules.ts";
import { lockOrgs } from "../../authorization/tuples/hold-orgs.ts";
import { ensureTuples } from "../../authorization/tuples/tuple-rows.ts";
import { FlametrenchError, forbidden, notFound } from "../../errors/flametrench-error.ts";
import { getUser, requireActiveUser } from "../../identity/users/users.ts";
import { id } from "../../input/fields.ts";
import { limits } from "../../input/limits.ts";
import type { Context } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import { findActiveMembership } from "../../tenancy/rows/membership-rows.ts";
import { lockOrgToEnd, OrgRef, requireOpen } from "../../tenancy/rows/org-rows.ts";
import { tellHolders } from "./tell-holders.ts";
import { groupByOrg, managedTypes, withoutManager } from "./unmanaged.ts";

export const TakeOver = OrgRef.extend({
  usrId: id("usr").describe("The owner who takes over."),
  objects: z.array(z.strictObject(objectFields)).min(1).max(limits.batchSize),
});
export const TakenOver = z.strictObject({ taken: z.int() });

/** What the owner is given, and what they must pass afterwards. */
function relationsFor({ settings }: Context, type: string): { given: string; passed: string } {
  const passed = ["manage", "owner", "admin"].find((name) => isMentioned(settings.rules, type, name)) ?? "manage";
  const { direct } = sourcesOf(programOf(settings), type, passed);
  const given = ["owner", "admin", ...direct.filter((name) => name !== passed)].find((name) => direct.includes(name));
  return { given: given ?? passed, passed };
}

/** Makes an owner of the org the manager of objects that have none left. All or none. */
export function takeOver(context: Context, input: z.output<typeof TakeOver>): Promise<z.infer<typeof TakenOver>> {
  const { orgId, usrId } = input;
  const objects = distinctObjects(
    input.objects.map((object, at) => canonicalObject(context.settings.rules, object, ["objects", at])),
  );
  const ofTypes = [...new Set(objects.map(({ objectType }) => objectType))].sort().map((type) => ({
    ...relationsFor(context, type),
    ofType: objects.filter(({ objectType }) => objectType === type),
  }));
  return transaction(context, async (tx) => {
    // It waits for every grant that is on its way, and for every change of a membership or a group.
    const org = await lockOrgToEnd(tx, orgId);
    requireOpen(tx, org);
    if ((await findActiveMembership(tx, orgId, usrId))?.role !== "owner")
      throw forbidden("Only an owner of this org can do this.");
    requireActiveUser(await getUser(tx, { usrId }));
    // Before any row is locked, so that nobody locks another org's, and again after, since one may have moved meanwhile.
    await lockOrgs(tx, await requireInOrg(tx, objects, orgId));
    for (const { ofType, given } of ofTypes) await lockRows(tx, ofType, given, usrId);
    await requireInOrg(tx, objects, orgId);
    await requireNoManager(tx, objects);

    for (const { ofType, given: relation } of ofTypes) {
      await fillRows(tx, ofType, relation, input);
      // A grant of their own, even where they now inherit from a parent that they took over with it.
      const lacking = await deniedTo(tx, usrId, ofType, () => [relation]);
      await ensureTuples(
        tx,
        lacking.map((object) => ({ ...userSubject(usrId), relation, ...object })),
      );
      await recordEvents(
        tx,
        ofType.map(({ objectType: kind, objectId: id }) => ({
          action: "authz.object.take_over",
          target: { kind, id },
          orgId,
          metadata: { usr_id: usrId, relation },
        })),
      );
    }
    for (const { ofType, passed } of ofTypes)
      if ((await deniedTo(tx, usrId, ofType, () => [passed])).length > 0)
        throw forbidden("The app's model keeps you from managing this. Ask another owner to take it over.");
    await tellHolders(tx, org, usrId, objects);
    return { taken: objects.length };
  });
}

/** Returns every org that they lie in. */
async function requireInOrg(tx: Context, objects: ObjectRef[], orgId: string): Promise<string[]> {
  const byOrg = await groupByOrg(tx, objects);
  if (new Set(byOrg.get(orgId)?.map(keyOf)).size < objects.length) throw notFound("object");
  return [...byOrg.keys()];
}

async function requireNoManager(tx: Context, objects: ObjectRef[]): Promise<void> {
  const types = managedTypes(tx);
  const other = objects.find(({ objectType }) => !types.includes(objectType));
  if (other) throw forbidden(`Nobody can take over this ${other.objectType}.`);
  const free = new Set((await withoutManager(tx, objects)).map(keyOf));
  const managed = objects.find((object) => !free.has(keyOf(object)));
  if (managed)
    throw new FlametrenchError("conflict.has_manager", "An active member manages this. Ask them to share it.", {
      details: { object_type: managed.objectType, object_id: managed.objectId },
    });
}
