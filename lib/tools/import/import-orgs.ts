import { tidy } from "../../accounts/methods/provider-identity.ts";
import { isAnyOf } from "../../db/bulk.ts";
import { formerSlugs, orgs } from "../../db/schema.ts";
import { newId } from "../../ids/codec.ts";
import type { Context } from "../../platform/context/context.ts";
import { slugPattern } from "../../tenancy/orgs/orgs.ts";
import { entriesOf, type RowResult, readRow, refuseRepeats, withVerdicts } from "./batch-rows.ts";
import { accountForUnread } from "./left-out.ts";
import { type Verdict, verdict } from "./plan-batch.ts";
import { idIn, markIn, textIn } from "./reading/fields.ts";
import type { OrgFormat, Row } from "./reading/format.ts";
import { mapped, required } from "./reading/mapped-fields.ts";
import type { Fields } from "./reading/record.ts";
import { findOrgs, findUsers, isLive } from "./references.ts";
import { recall } from "./scratch-tables.ts";
import { planAndWrite, type TenancyPlan } from "./tenancy-plan.ts";

interface OrgEntry {
  sourceId: string;
  isDeleted?: boolean;
  name?: string | null;
  slug?: string | undefined;
  owner?: string | undefined;
}

const noOwner =
  "It has no owner among the imported users. Its owner may have been deleted or refused. Map one of its members' roles to owner, or name an owner column.";

export async function importOrgs(tx: Context, rows: Row[], format: OrgFormat, now: Date): Promise<RowResult[]> {
  const read = rows.map((row) => readRow(row, (fields, result) => readOrg(fields, result, format)));
  await refuseRepeats(tx, read, ({ sourceId }) => sourceId);
  return withVerdicts(
    read,
    await planAndWrite(tx, { source: format.source, now }, (plan) => planOrgs(tx, plan, entriesOf(read))),
  );
}

function readOrg(fields: Fields, result: RowResult, format: OrgFormat): OrgEntry {
  const { columns } = format;
  const sourceId = required(idIn, fields, columns.id);
  result.sourceId = sourceId;
  if (mapped(markIn, fields, columns.deleted)) return { sourceId, isDeleted: true };
  const name = tidy(mapped(textIn, fields, columns.name));
  const slug = mapped(textIn, fields, columns.slug)?.toLowerCase();
  const owner = mapped(idIn, fields, columns.owner);
  result.leftOut = accountForUnread(fields, format);
  if (slug === undefined || slugPattern.test(slug)) return { sourceId, name, slug, owner };
  result.messages.push("Its slug does not come along. A slug is up to 63 letters, digits and inner hyphens.");
  return { sourceId, name, owner };
}

async function planOrgs(tx: Context, plan: TenancyPlan, entries: OrgEntry[]): Promise<Verdict[]> {
  const { source, now } = plan;
  const sourceIds = entries.map(({ sourceId }) => sourceId);
  const known = await findOrgs(tx, source, sourceIds);
  const listed = await recall(tx, source, "owners", sourceIds);
  const candidatesOf = ({ owner, sourceId }: OrgEntry): string[] =>
    [owner, listed.get(sourceId)].flatMap((id) => id ?? []);
  const people = await findUsers(tx, source, entries.flatMap(candidatesOf));
  const slugs = entries.flatMap(({ slug }) => slug ?? []);
  const holders = await tx.db.select({ slug: orgs.slug }).from(orgs).where(isAnyOf(orgs.slug, slugs));
  const reserved = await tx.db.select().from(formerSlugs).where(isAnyOf(formerSlugs.slug, slugs));
  const taken = new Set([...holders, ...reserved].map(({ slug }) => slug));

  return entries.map((entry) => {
    const { sourceId, isDeleted, name } = entry;
    if (isLive(known.get(sourceId)))
      return isDeleted
        ? verdict("unchanged", "It is deleted at the source, and stays until you revoke it.")
        : verdict("unchanged");
    if (isDeleted || known.has(sourceId)) return verdict("skipped");
    const owner = candidatesOf(entry)
      .map((id) => people.get(id))
      .find(isLive);
    if (!owner) return verdict("refused", noOwner);

    const isTaken = entry.slug !== undefined && taken.has(entry.slug);
    const slug = isTaken ? null : (entry.slug ?? null);
    taken.add(slug);
    const org = { id: newId("org"), status: "active", createdAt: now } as const;
    plan.orgs.push({ ...org, name, slug, updatedAt: now });
    plan.orgIds.push({ source, sourceId, orgId: org.id });
    plan.record("org.create", { kind: "org", id: org.id }, org, { name, slug });
    plan.addMember(org, owner, "owner");
    return isTaken ? verdict("created", "Another org has its slug, so it comes without one.") : verdict("created");
  });
}
