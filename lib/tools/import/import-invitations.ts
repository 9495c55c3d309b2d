import { and, ne, sql } from "drizzle-orm";
import { isAnyOf } from "../../db/bulk.ts";
import { credentials, importedInvitations, invitations, memberships } from "../../db/schema.ts";
import { keyOfId } from "../../identity/users/find-imported-user.ts";
import { newId } from "../../ids/codec.ts";
import { hashToken, newToken } from "../../ids/tokens.ts";
import type { Role } from "../../input/fields.ts";
import type { Context } from "../../platform/context/context.ts";
import { hasStatus } from "../../tenancy/invitations/invitation-rows.ts";
import { entriesOf, type RowResult, readRow, withVerdicts } from "./batch-rows.ts";
import { membershipsOf, pairOf } from "./import-memberships.ts";
import { accountForUnread } from "./left-out.ts";
import { type Verdict, verdict } from "./plan-batch.ts";
import { addressOf, idIn, markIn, textIn, timeIn } from "./reading/fields.ts";
import type { InvitationFormat, Roles, Row } from "./reading/format.ts";
import { mapped, required, roleIn } from "./reading/mapped-fields.ts";
import type { Fields } from "./reading/record.ts";
import { findOrgs, findUsers, isLive, orgSuspended, without } from "./references.ts";
import { planAndWrite, type TenancyPlan } from "./tenancy-plan.ts";

interface InvitationEntry {
  key: string;
  org: string;
  identifier: string;
  role: Role;
  inviter: string | undefined;
  expiresAt: Date;
}

type Run = { now: Date; roles: Roles };

const defaultTermMs = 7 * 24 * 3600 * 1000;

export async function importInvitations(
  tx: Context,
  rows: Row[],
  format: InvitationFormat,
  { now, roles }: Run,
): Promise<RowResult[]> {
  const run = { now, roles: { ...format.roles, ...roles } };
  const read = rows.map((row) => readRow(row, (fields, result) => readInvitation(fields, result, format, run)));
  return withVerdicts(
    read,
    await planAndWrite(tx, { source: format.source, now }, (plan) => planInvitations(tx, plan, entriesOf(read))),
  );
}

function readInvitation(
  fields: Fields,
  result: RowResult,
  format: InvitationFormat,
  { now, roles }: Run,
): InvitationEntry | undefined {
  const { columns } = format;
  const id = mapped(idIn, fields, columns.id);
  result.sourceId = id;
  const status = mapped(textIn, fields, columns.status) ?? "pending";
  if (status.toLowerCase() !== "pending" || mapped(markIn, fields, columns.deleted)) return undefined;
  const expiresAt = mapped(timeIn, fields, columns.expiresAt) ?? new Date(now.getTime() + defaultTermMs);
  if (expiresAt <= now) return undefined;
  const org = required(idIn, fields, columns.org);
  const identifier = addressOf(required(textIn, fields, columns.email), columns.email);
  result.sourceId ??= `${org}|${identifier}`;
  const role = roleIn(fields, columns.role, roles);
  if (!role) return undefined;
  const inviter = mapped(idIn, fields, columns.invitedBy);
  result.leftOut = accountForUnread(fields, format);
  return { key: keyOfId(format.source, `${org}\n${id ?? identifier}`), org, identifier, role, inviter, expiresAt };
}

async function planInvitations(tx: Context, plan: TenancyPlan, entries: InvitationEntry[]): Promise<Verdict[]> {
  const { source, now } = plan;
  const orgs = await findOrgs(
    tx,
    source,
    entries.map(({ org }) => org),
  );
  const inviters = await findUsers(
    tx,
    source,
    entries.flatMap(({ inviter }) => inviter ?? []),
  );
  const owners = await firstOwners(
    tx,
    [...orgs.values()].filter(isLive).map(({ id }) => id),
  );
  const reached = await alreadyReached(
    tx,
    entries.map(({ identifier }) => identifier),
  );
  const earlier = await tx.db
    .select()
    .from(importedInvitations)
    .where(
      isAnyOf(
        importedInvitations.key,
        entries.map(({ key }) => key),
      ),
    );
  const known = new Set(earlier.map(({ key }) => key));

  return entries.map(({ key, identifier, role, expiresAt, ...entry }) => {
    if (known.has(key)) return verdict("unchanged");
    const org = orgs.get(entry.org);
    if (!isLive(org)) return without("org", org);
    const settle = (outcome: "created" | "skipped"): Verdict => {
      known.add(key);
      plan.invitationKeys.push({ key });
      return verdict(outcome);
    };
    // Also for good, or a later run would bring it back once the one that was made here is revoked.
    if (reached.has(pairOf(org.id, identifier))) return settle("skipped");
    const inviter = inviters.get(entry.inviter ?? "");
    const invitedBy = isLive(inviter) ? inviter.id : owners.get(org.id);
    // Only a suspended org can be without an owner.
    if (org.status === "suspended" || !invitedBy) return orgSuspended;

    const id = newId("inv");
    reached.add(pairOf(org.id, identifier));
    // Nobody is given its token. Resending makes a new one.
    const fixed = { status: "pending", trusted: true, tokenHash: hashToken(newToken()), createdAt: now } as const;
    plan.invitations.push({ ...fixed, id, orgId: org.id, identifier, role, invitedBy, expiresAt, preTuples: [] });
    plan.record("invitation.create", { kind: "inv", id }, org, { identifier, role });
    return settle("created");
  });
}

/** Each org's longest-standing owner. */
async function firstOwners({ db }: Context, orgIds: string[]): Promise<Map<string, string>> {
  const { id, orgId, usrId, role, status } = memberships;
  const rows = await db
    .selectDistinctOn([orgId], { orgId, usrId })
    .from(memberships)
    .where(and(isAnyOf(orgId, orgIds), sql`${role} = 'owner' and ${status} = 'active'`))
    .orderBy(orgId, id);
  return new Map(rows.map((row) => [row.orgId, row.usrId]));
}

/** The pairs of org and address with a pending invitation, or a membership. A past one counts: they must not get back in. */
async function alreadyReached(tx: Context, addresses: string[]): Promise<Set<string>> {
  const pending = await tx.db
    .select({ orgId: invitations.orgId, identifier: invitations.identifier })
    .from(invitations)
    .where(and(isAnyOf(invitations.identifier, addresses), hasStatus("pending", tx.settings.now())));
  const holders = await tx.db
    .select({ usrId: credentials.usrId, identifier: credentials.identifier })
    .from(credentials)
    .where(
      and(
        isAnyOf(credentials.identifier, addresses),
        ne(credentials.status, "revoked"),
        ne(credentials.type, "passkey"),
      ),
    );
  const held = await membershipsOf(
    tx,
    holders.map(({ usrId }) => usrId),
  );
  const members = [...held.values()].flatMap(({ orgId, usrId }) =>
    holders.filter((holder) => holder.usrId === usrId).map(({ identifier }) => ({ orgId, identifier })),
  );
  return new Set([...pending, ...members].map(({ orgId, identifier }) => pairOf(orgId, identifier)));
}
