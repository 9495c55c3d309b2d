import { and, eq, type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import { readPage } from "../../db/pages.ts";
import { orgSearchText, orgs } from "../../db/schema.ts";
import { firstMatches } from "../../db/search-page.ts";
import { contains, containsByIndex } from "../../db/tables/text-search.ts";
import { isValidId } from "../../ids/codec.ts";
import { Status, text } from "../../input/fields.ts";
import { type Page, pageFields } from "../../input/page.ts";
import type { Context } from "../../platform/context/context.ts";
import type { Org } from "../rows/org-rows.ts";

export const SearchOrgs = z.strictObject({
  query: text(0, 320).optional(),
  status: Status.optional(),
  ...pageFields("org"),
});

type Input = z.output<typeof SearchOrgs>;

/** Newest first. An id finds its org. */
export async function searchOrgs(context: Context, input: Input): Promise<Page<Org>> {
  const query = input.query?.trim();
  const isId = query && isValidId(query, "org");
  return pageOfOrgs(
    context,
    { ...input, query: isId ? undefined : query },
    "newest",
    isId ? eq(orgs.id, query) : undefined,
  );
}

/** Every org, in id order. `query` is a part of the name or of the slug, in either case. */
export function listOrgs(context: Context, input: Input): Promise<Page<Org>> {
  return pageOfOrgs(context, input, "oldest");
}

async function pageOfOrgs(
  context: Context,
  { query, status, cursor, limit }: Input,
  order: "oldest" | "newest",
  only?: SQL,
): Promise<Page<Org>> {
  const among = and(only, status && eq(orgs.status, status));
  if (!query) return readPage(context.db, orgs, { where: among, order }, { cursor, limit });
  const matches = sql`(${contains(orgs.name, query)} or ${contains(orgs.slug, query)})`;
  const indexed = sql`select id from ${orgs} where ${containsByIndex(orgSearchText(orgs), query)} and ${matches}`;
  const search = { table: orgs, id: orgs.id, among, matches, indexed, order, cursor, count: limit + 1 };
  return readPage(context.db, orgs, { where: await firstMatches(context.db, search), order }, { limit });
}
