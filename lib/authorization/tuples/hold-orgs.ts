// How a grant and an ending stay apart. Whatever ends a membership or an org locks the org exclusively, and then
// withdraws what it finds. Whatever grants holds that lock, shared, until it commits. So either the ending sees the grant,
// or the grant sees the ending and is refused.

import { and, eq, inArray, or } from "drizzle-orm";
import { onlyRow } from "../../db/database.ts";
import { preparedStatement, runPrepared, textArray } from "../../db/prepared.ts";
import { orgs, revokedObjects, tuples } from "../../db/schema.ts";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { uuidPattern } from "../../ids/codec.ts";
import type { Context } from "../../platform/context/context.ts";
import { perProgram } from "../engine/program.ts";
import { canonicalId, everyone, type ObjectRef, type TupleKey } from "../model/names.ts";
import { allLinks } from "../model/parse-rules.ts";
import { knowsOf } from "./entitlement.ts";
import { orgsOfObject } from "./org-of-object.ts";
import { isLive, ofSubject, onObject } from "./tuple-rows.ts";

const statementOf = perProgram(({ engine }) =>
  preparedStatement(`select is_revoked as revoked, former_members::text as former
  from ${engine.hold_orgs}($1::text::text[], $2::text::text[], $3::text::text[], $4::text::uuid[], $5::text::uuid[])`),
);

const subjectOf = ({ subjectType, subjectId }: TupleKey): ObjectRef => ({
  objectType: subjectType,
  objectId: subjectId,
});
const isUser = (key: TupleKey): boolean => key.subjectType === "usr" && !key.subjectRelation;

/**
 * Call it before writing these canonical tuples. `actorId` is whom server code acts for: it may have asked about their
 * rights a moment before they were removed. A caller of the API is judged afresh by their rule.
 */
export async function holdOrgs(tx: Context, keys: TupleKey[], actorId = attributedUser(tx)): Promise<void> {
  const links = allLinks(tx.settings.rules);
  const isLink = (key: TupleKey): boolean => links.includes(key.relation) && !key.subjectRelation && !isUser(key);
  const parentsAndSets = keys.filter((key) => !isUser(key) && key.subjectId !== everyone).map(subjectOf);
  const objects = [
    ...new Map([...keys, ...parentsAndSets].map((each) => [`${each.objectType} ${each.objectId}`, each])).values(),
  ];
  const grantees = new Set(keys.filter(isUser).map(({ subjectId }) => subjectId));
  const parameters = [
    links,
    objects.map(({ objectType }) => objectType),
    objects.map(({ objectId }) => objectId),
    actorId ? [canonicalId("usr", actorId)] : [],
    [...grantees].filter((id) => uuidPattern.test(id)),
  ].map(textArray);
  const hold = async () =>
    onlyRow(await runPrepared<{ revoked: boolean; former: string }>(tx.db, statementOf(tx.settings), parameters));

  let held = await hold();
  if (held.revoked && keys.some(isLink)) {
    await forgetRevoked(tx, keys.filter(isLink));
    held = await hold();
  }
  if (held.revoked)
    throw new FlametrenchError(
      "precondition.org_not_active",
      "This lies in an org that is revoked. To use its id again, link it to a new parent first.",
    );

  for (const [usrId, orgId] of JSON.parse(held.former) as [string, string][]) {
    const isTheirs = (key: TupleKey): boolean => isUser(key) && key.subjectId === usrId;
    const holdsAlready = async (object: ObjectRef): Promise<boolean> =>
      keys.some((key) => isTheirs(key) && key.objectType === object.objectType && key.objectId === object.objectId) ||
      (await tx.db.$count(tuples, and(onObject(object), ofSubject({ subjectType: "usr", subjectId: usrId }), isLive))) >
        0;
    // They would gain a place in the org by a grant, or by moving something of theirs into it.
    for (const key of keys) {
      const place = isTheirs(key) ? key : isLink(key) && (await holdsAlready(key)) && subjectOf(key);
      if (place) await requireStillLetIn(tx, usrId, orgId, place);
    }
  }
}

function attributedUser({ actor }: Context): string | null {
  return actor.kind === "session" && !actor.isCaller ? actor.usrId : null;
}

/** A former member is an outsider, who can act only where someone has let them in since. */
async function requireStillLetIn(tx: Context, usrId: string, orgId: string, place: ObjectRef): Promise<void> {
  const liesInOrg = (await orgsOfObject(tx, place)).some((id) => canonicalId("org", id) === orgId);
  if (!liesInOrg || (await knowsOf(tx, usrId, place))) return;
  throw new FlametrenchError("precondition.mem_not_active", "This user is no longer a member of the org.");
}

/** The host has moved these objects, or deleted them. Their ids can take grants again. */
export async function forgetRevoked(tx: Context, objects: ObjectRef[]): Promise<void> {
  const named = objects.map(({ objectType, objectId }) =>
    and(eq(revokedObjects.objectId, objectId), eq(revokedObjects.objectType, objectType)),
  );
  await tx.db.delete(revokedObjects).where(or(...named));
}

/** In one order for everyone. An id that names no org of ours is passed over. */
export async function lockOrgs(tx: Context, orgIds: string[]): Promise<void> {
  if (orgIds.length > 0)
    await tx.db
      .select({ id: orgs.id })
      .from(orgs)
      .where(inArray(orgs.id, orgIds))
      .orderBy(orgs.id)
      .for("no key update");
}
