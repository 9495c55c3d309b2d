import { and, asc, desc, eq, gt, lt, type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import { orgSearchText, orgs } from "../../db/schema.ts";
import { firstMatches } from "../../db/search-page.ts";
import { contains, containsByIndex } from "../../db/tables/text-search.ts";
import { isValidId } from "../../ids/codec.ts";
import { Status, text } from "../../input/fields.ts";
import { type Page, pageFields, toPage } from "../../input/page.ts";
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
  const [beyond, direction] = order === "oldest" ? [gt, asc] : [lt, desc];
  const among = and(only, status && eq(orgs.status, status));
  const matching = (text: string): Promise<SQL> => {
    const matches = sql`(${contains(orgs.name, text)} or ${contains(orgs.slug, text)})`;
    const indexed = sql`select id from ${orgs} where ${containsByIndex(orgSearchText(orgs), text)} and ${matches}`;
    return firstMatches(context.db, {
      table: orgs,
      id: orgs.id,
      among,
      matches,
      indexed,
      order,
      cursor,
      count: limit + 1,
    });
  };
  const rows = await context.db
    .select()
    .from(orgs)
    .where(query ? await matching(query) : and(among, cursor ? beyond(orgs.id, cursor) : undefined))
    .orderBy(direction(orgs.id))
    .limit(limit + 1);
  return toPage(rows, limit, (org) => org.id);
}
