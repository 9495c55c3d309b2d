import { eq } from "drizzle-orm";
import { z } from "zod";
import { recordEvent } from "../../audit/record-event.ts";
import { onlyRow } from "../../db/database.ts";
import { unlessDuplicate } from "../../db/failures.ts";
import { orgs } from "../../db/schema.ts";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { newId } from "../../ids/codec.ts";
import { id, Name, type Status, Storable } from "../../input/fields.ts";
import { type Context, newlyActive } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import { emit } from "../../platform/feature/feature.ts";
import { requireNotRevoked, requireTransition, transitionVerb } from "../../platform/transitions.ts";
import { activeOwners, admit, Membership } from "../rows/membership-rows.ts";
import { lockOrg, Org, OrgRef } from "../rows/org-rows.ts";
import { followSlug, slugTaken } from "./former-slugs.ts";

export const slugPattern = /^[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?$/;
// The pattern is enforced apart from the schema, because the contract gives it a code of its own.
const orgFields = { name: Name.nullish(), slug: Storable.meta({ pattern: slugPattern.source }).nullish() };

export const CreateOrg = z.strictObject({ creator: id("usr"), ...orgFields });
export const UpdateOrg = OrgRef.extend(orgFields);
export const CreatedOrg = z.strictObject({ org: Org, ownerMembership: Membership });

export async function createOrg(
  context: Context,
  { creator, name, slug }: z.output<typeof CreateOrg>,
): Promise<z.infer<typeof CreatedOrg>> {
  requireSlugFormat(slug);
  return transaction(context, async (tx) => {
    const org = await unlessSlugTaken(
      tx.db
        .insert(orgs)
        .values({ id: newId("org"), name, slug, ...newlyActive(tx) })
        .returning(),
    );
    await followSlug(tx, org);
    await recordOrgEvent(tx, "create", org);
    return { org, ownerMembership: await admit(tx, { orgId: org.id, usrId: creator, role: "owner" }) };
  });
}

export async function updateOrg(context: Context, { orgId, name, slug }: z.output<typeof UpdateOrg>): Promise<Org> {
  requireSlugFormat(slug);
  return transaction(context, async (tx) => {
    const org = await lockOrg(tx, orgId);
    requireNotRevoked("org", org.status);
    if (name === undefined && slug === undefined) return org;
    const saved = await saveOrg(tx, orgId, "update", { name, slug });
    await followSlug(tx, saved, org.slug);
    return saved;
  });
}

/** Pauses access. Memberships and tuples stay, and `check` grants nothing through the org. */
export function suspendOrg(context: Context, { orgId }: OrgRef): Promise<Org> {
  return transaction(context, async (tx) => {
    const org = await moveOrg(tx, orgId, "suspended");
    await emit(tx, "orgSuspended", { orgId });
    return org;
  });
}

export function reinstateOrg(context: Context, { orgId }: OrgRef): Promise<Org> {
  return transaction(context, async (tx) => {
    const org = await moveOrg(tx, orgId, "active");
    if ((await activeOwners(tx, orgId)).length === 0) {
      throw new FlametrenchError(
        "conflict.sole_owner",
        "This org lost its only owner while suspended. Add an owner first.",
      );
    }
    return org;
  });
}

export async function moveOrg(tx: Context, orgId: string, status: Status): Promise<Org> {
  requireTransition("org", (await lockOrg(tx, orgId)).status, status);
  return saveOrg(tx, orgId, transitionVerb[status], { status });
}

async function saveOrg(tx: Context, orgId: string, verb: string, changes: Partial<Org>): Promise<Org> {
  const values = { ...changes, updatedAt: tx.settings.now() };
  const org = await unlessSlugTaken(tx.db.update(orgs).set(values).where(eq(orgs.id, orgId)).returning());
  await recordOrgEvent(tx, verb, org);
  return org;
}

function recordOrgEvent(tx: Context, verb: string, { id, name, slug }: Org): Promise<void> {
  return recordEvent(tx, {
    action: `tenancy.org.${verb}`,
    target: { kind: "org", id },
    orgId: id,
    metadata: { name, slug },
  });
}

function requireSlugFormat(slug: string | null | undefined): void {
  if (typeof slug !== "string" || slugPattern.test(slug)) return;
  throw new FlametrenchError(
    "precondition.org_slug_format",
    "A slug is 1 to 63 lower-case letters, digits and hyphens, with no hyphen at either end.",
  );
}

async function unlessSlugTaken(statement: PromiseLike<Org[]>): Promise<Org> {
  return onlyRow(await unlessDuplicate(statement, "orgs_slug", slugTaken));
}
