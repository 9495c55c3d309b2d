import { type NewEvent, recordEventsInBulk } from "../../audit/record-event.ts";
import { ensureTuples } from "../../authorization/tuples/tuple-rows.ts";
import { insertMany, isAnyOf } from "../../db/bulk.ts";
import { unlessDuplicate } from "../../db/failures.ts";
import { importedInvitations, importedOrgs, invitations, memberships, orgs, tuples, users } from "../../db/schema.ts";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { newId } from "../../ids/codec.ts";
import type { Role } from "../../input/fields.ts";
import type { Context } from "../../platform/context/context.ts";
import { tupleOf } from "../../tenancy/rows/membership-rows.ts";
import type { Verdict } from "./plan-batch.ts";
import { isFromRun, type Live } from "./references.ts";

/** What a batch of orgs, memberships or invitations writes. */
export class TenancyPlan {
  orgs: (typeof orgs.$inferInsert)[] = [];
  orgIds: (typeof importedOrgs.$inferInsert)[] = [];
  memberships: { id: string; usrId: string; orgId: string; role: Role }[] = [];
  invitations: (typeof invitations.$inferInsert)[] = [];
  invitationKeys: { key: string }[] = [];
  events: NewEvent[] = [];
  /** The orgs and users that it relies on, and that others can change meanwhile. */
  sharedOrgIds = new Set<string>();
  sharedUsrIds = new Set<string>();
  readonly source: string;
  readonly now: Date;

  constructor(source: string, now: Date) {
    this.source = source;
    this.now = now;
  }

  addMember(org: Live, user: Live, role: Role): void {
    const id = newId("mem");
    this.memberships.push({ id, usrId: user.id, orgId: org.id, role });
    this.record("member.add", { kind: "mem", id }, org, { usr_id: user.id, role });
    if (!isFromRun(user, this.now)) this.sharedUsrIds.add(user.id);
  }

  record(change: string, target: NewEvent["target"], org: Live, metadata: Record<string, unknown>): void {
    this.events.push({
      action: `tenancy.${change}`,
      target,
      orgId: org.id,
      metadata: { imported_from: this.source, ...metadata },
    });
    if (!isFromRun(org, this.now)) this.sharedOrgIds.add(org.id);
  }
}

/** Plans again once it holds the locks that the plan needs, so that a run which changes nothing locks nothing. */
export async function planAndWrite(
  tx: Context,
  { source, now }: { source: string; now: Date },
  decide: (plan: TenancyPlan) => Promise<Verdict[]>,
): Promise<Verdict[]> {
  const locked = new Set<string>();
  const unlocked = (ids: Set<string>): string[] => [...ids].filter((id) => !locked.has(id));
  for (;;) {
    const plan = new TenancyPlan(source, now);
    const verdicts = await decide(plan);
    const [orgIds, usrIds] = [unlocked(plan.sharedOrgIds), unlocked(plan.sharedUsrIds)];
    if (orgIds.length + usrIds.length === 0) return write(tx, plan).then(() => verdicts);
    // The locks that `admit` takes, in its order.
    await tx.db.select({ id: orgs.id }).from(orgs).where(isAnyOf(orgs.id, orgIds)).for("no key update");
    await tx.db.select({ id: users.id }).from(users).where(isAnyOf(users.id, usrIds)).for("share");
    for (const id of [...orgIds, ...usrIds]) locked.add(id);
  }
}

function slugTakenMeanwhile(): FlametrenchError {
  return new FlametrenchError(
    "conflict.org_slug",
    "Someone took a slug during the import that it holds. Nothing was imported. Run it again.",
  );
}

async function write(tx: Context, plan: TenancyPlan): Promise<void> {
  const { db } = tx;
  const { now, sharedOrgIds } = plan;
  await unlessDuplicate(insertMany(db, orgs, plan.orgs), "orgs_slug", slugTakenMeanwhile);
  await insertMany(db, importedOrgs, plan.orgIds);
  const active = { status: "active", createdAt: now, updatedAt: now } as const;
  await insertMany(
    db,
    memberships,
    plan.memberships.map((row) => ({ ...row, ...active })),
  );
  // In an org that was here before, server code may have written the same tuple.
  await ensureTuples(tx, plan.memberships.filter(({ orgId }) => sharedOrgIds.has(orgId)).map(tupleOf));
  const inNewOrgs = plan.memberships.filter(({ orgId }) => !sharedOrgIds.has(orgId));
  await insertMany(
    db,
    tuples,
    inNewOrgs.map((row) => ({ id: newId("tup"), ...tupleOf(row), createdAt: now })),
  );
  await insertMany(db, invitations, plan.invitations);
  await insertMany(db, importedInvitations, plan.invitationKeys);
  await recordEventsInBulk(tx, plan.events);
}
