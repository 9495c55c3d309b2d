import { and, eq, gt, type SQL } from "drizzle-orm";
import { z } from "zod";
import { pageWithin } from "../../db/pages.ts";
import { memberships, orgs } from "../../db/schema.ts";
import { getUser, UserRef } from "../../identity/users/users.ts";
import { isValidId } from "../../ids/codec.ts";
import { Limit, type Page, pageFields, pageSchema, toPage } from "../../input/page.ts";
import type { Context } from "../../platform/context/context.ts";
import { Membership } from "./membership-rows.ts";
import { Org } from "./org-rows.ts";

export const OrgMembership = z.strictObject({ org: Org, membership: Membership });
export type OrgMembership = z.infer<typeof OrgMembership>;

const withOrgs = ({ db }: Context) =>
  db
    .select({ org: orgs, membership: memberships })
    .from(memberships)
    .innerJoin(orgs, eq(orgs.id, memberships.orgId))
    .$dynamic();

/** The orgs in which a user is an active member, suspended orgs included. */
export function orgsOfUser(context: Context, usrId: string, condition?: SQL, limit?: number): Promise<OrgMembership[]> {
  const query = withOrgs(context)
    .where(and(eq(memberships.usrId, usrId), eq(memberships.status, "active"), condition))
    .orderBy(memberships.orgId);
  return limit ? query.limit(limit) : query;
}

export async function firstActiveOrgOf(context: Context, usrId: string): Promise<OrgMembership | undefined> {
  return (await orgsOfUser(context, usrId, eq(orgs.status, "active"), 1))[0];
}

/** A user has few orgs as a rule, so without `limit` these lists are whole and have no `page`. */
export const MyOrgsPage = z.strictObject({ cursor: pageFields("org").cursor, limit: Limit.unwrap().optional() });
export const pageIfAsked = { page: pageSchema(z.never()).shape.page.optional() };

export async function pageOfOrgsOf(
  context: Context,
  usrId: string,
  { cursor, limit }: z.output<typeof MyOrgsPage>,
): Promise<{ data: OrgMembership[]; page?: Page<never>["page"] }> {
  const rows = await orgsOfUser(context, usrId, cursor ? gt(memberships.orgId, cursor) : undefined, limit && limit + 1);
  return limit ? toPage(rows, limit, ({ org }) => org.id) : { data: rows };
}

/** `handle` is what a URL holds: the slug, or the id, which no slug can resemble. */
export async function orgOfUser(context: Context, usrId: string, handle: string): Promise<OrgMembership | undefined> {
  if (!/^[\w-]{1,63}$/.test(handle)) return undefined;
  const [match] = await orgsOfUser(
    context,
    usrId,
    isValidId(handle, "org") ? eq(orgs.id, handle) : eq(orgs.slug, handle),
  );
  return match;
}

export const ListUserMemberships = UserRef.extend(pageFields("mem"));

/** Newest first, past ones included. */
export async function listUserMemberships(
  context: Context,
  { usrId, cursor, limit }: z.output<typeof ListUserMemberships>,
): Promise<Page<OrgMembership>> {
  await getUser(context, { usrId });
  const rows = await pageWithin(
    withOrgs(context),
    memberships.id,
    { owner: [memberships.usrId, usrId], order: "newest" },
    { cursor, limit },
  );
  return toPage(rows, limit, ({ membership }) => membership.id);
}
