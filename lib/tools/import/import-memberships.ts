import { isAnyOf } from "../../db/bulk.ts";
import { memberships } from "../../db/schema.ts";
import type { Role } from "../../input/fields.ts";
import type { Context } from "../../platform/context/context.ts";
import {
  batchesOf,
  entriesOf,
  type ReadRow,
  type RowResult,
  readRow,
  refuseRepeats,
  withVerdicts,
} from "./batch-rows.ts";
import { accountForUnread } from "./left-out.ts";
import { type Verdict, verdict } from "./plan-batch.ts";
import { idIn, markIn } from "./reading/fields.ts";
import type { Export, MembershipFormat, Roles, Row } from "./reading/format.ts";
import { mapped, required, roleIn } from "./reading/mapped-fields.ts";
import { findOrgs, findUsers, isFromRun, isLive, orgSuspended, without } from "./references.ts";
import { remember } from "./scratch-tables.ts";
import { planAndWrite, type TenancyPlan } from "./tenancy-plan.ts";

interface MembershipEntry {
  org: string;
  user: string;
  role: Role;
}

function readMemberships(rows: Row[], format: MembershipFormat, ownRoles: Roles): ReadRow<MembershipEntry>[] {
  const { columns } = format;
  const roles = { ...format.roles, ...ownRoles };
  return rows.map((row) =>
    readRow(row, (fields, result) => {
      // Where users name their team in a column of their own, those without one leave it empty.
      const org = mapped(idIn, fields, columns.org);
      if (org === undefined || mapped(markIn, fields, columns.deleted)) return undefined;
      const user = required(idIn, fields, columns.user);
      result.sourceId = `${org}|${user}`;
      const role = roleIn(fields, columns.role, roles);
      if (!role) return undefined;
      result.leftOut = accountForUnread(fields, format);
      return { org, user, role };
    }),
  );
}

/** A first pass over the memberships, since an org is made together with its owner's. */
export async function findOwners(tx: Context, files: Export[], roles: Roles): Promise<void> {
  for (const { format, rows } of files) {
    if (format.holds !== "memberships") continue;
    for await (const batch of batchesOf(rows())) {
      const owners = entriesOf(readMemberships(batch, format, roles)).filter(({ role }) => role === "owner");
      const people = await findUsers(
        tx,
        format.source,
        owners.map(({ user }) => user),
      );
      const live = owners.filter(({ user }) => isLive(people.get(user)));
      await remember(
        tx,
        format.source,
        "owners",
        live.map(({ org, user }) => [org, user]),
      );
    }
  }
}

export async function importMemberships(
  tx: Context,
  rows: Row[],
  format: MembershipFormat,
  { now, roles }: { now: Date; roles: Roles },
): Promise<RowResult[]> {
  const read = readMemberships(rows, format, roles);
  await refuseRepeats(tx, read, ({ org, user }) => `${org}\n${user}`, "An earlier row has the same org and user.");
  return withVerdicts(
    read,
    await planAndWrite(tx, { source: format.source, now }, (plan) => planMemberships(tx, plan, entriesOf(read))),
  );
}

/** The latest membership of each of these users in each org, past ones too, by `pairOf`. */
export async function membershipsOf({ db }: Context, usrIds: string[]) {
  const { id, usrId, orgId, role, status, createdAt } = memberships;
  const rows = await db
    .select({ usrId, orgId, role, status, createdAt })
    .from(memberships)
    .where(isAnyOf(usrId, usrIds))
    .orderBy(usrId, id);
  return new Map(rows.map((row) => [pairOf(row.orgId, row.usrId), row]));
}

export const pairOf = (orgId: string, other: string): string => `${orgId} ${other}`;

async function planMemberships(tx: Context, plan: TenancyPlan, entries: MembershipEntry[]): Promise<Verdict[]> {
  const orgs = await findOrgs(
    tx,
    plan.source,
    entries.map(({ org }) => org),
  );
  const people = await findUsers(
    tx,
    plan.source,
    entries.map(({ user }) => user),
  );
  const held = await membershipsOf(
    tx,
    [...people.values()].filter(isLive).map(({ id }) => id),
  );
  const added = new Set<string>();

  return entries.map((entry) => {
    const org = orgs.get(entry.org);
    const user = people.get(entry.user);
    if (org?.status === "ended" || user?.status === "ended") return verdict("skipped");
    if (!user) return without("user", user);
    if (!org) return without("org", org);
    const pair = pairOf(org.id, user.id);
    const own = held.get(pair);
    // Whoever left or was removed here stays out.
    if (own?.status === "revoked") return verdict("skipped");
    // An org's first owner came with the org.
    if (own && isFromRun(own, plan.now)) return verdict("created");
    if (own && own.role !== entry.role)
      return verdict("unchanged", `Their role is ${entry.role} at the source, and stays ${own.role} here.`);
    // Two of the source's users can be one here.
    if (own || added.has(pair)) return verdict("unchanged");
    if (org.status === "suspended") return orgSuspended;
    added.add(pair);
    plan.addMember(org, user, entry.role);
    return verdict("created");
  });
}
