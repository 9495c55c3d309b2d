import { and, eq, sql } from "drizzle-orm";
import { z } from "zod";
import { orgSearchText, orgs } from "../../db/schema.ts";
import { searchTable } from "../../db/search-page.ts";
import { contains, containsByIndex } from "../../db/tables/text-search.ts";
import { isValidId } from "../../ids/codec.ts";
import { browseFields, type CountedPage } from "../../input/browse.ts";
import { Status, text } from "../../input/fields.ts";
import { type Page, pageFields } from "../../input/page.ts";
import type { Context } from "../../platform/context/context.ts";
import type { Org } from "../rows/org-rows.ts";

export const ListOrgs = z.strictObject({
  query: text(0, 320).optional(),
  status: Status.optional(),
  ...pageFields("org"),
});

export const SearchOrgs = ListOrgs.extend({
  order: z.enum(["newest", "oldest"]).optional().describe("Default: newest."),
  include: browseFields.include,
});

/** An id finds its org. */
export function searchOrgs({ db }: Context, input: z.output<typeof SearchOrgs>): Promise<CountedPage<Org>> {
  const query = input.query?.trim() ?? "";
  const isId = isValidId(query, "org");
  const among = and(isId ? eq(orgs.id, query) : undefined, input.status && eq(orgs.status, input.status));
  return searchTable(db, orgs, { among, text: isId ? undefined : holding(query) }, input);
}

/** Every org, in id order. `query` is a part of the name or of the slug, in either case. */
export function listOrgs({ db }: Context, input: z.output<typeof ListOrgs>): Promise<Page<Org>> {
  const among = input.status && eq(orgs.status, input.status);
  return searchTable(db, orgs, { among, text: holding(input.query) }, { ...input, order: "oldest" });
}

function holding(query: string | undefined) {
  if (!query) return undefined;
  const matches = sql`(${contains(orgs.name, query)} or ${contains(orgs.slug, query)})`;
  return {
    matches,
    indexed: sql`select id from ${orgs} where ${containsByIndex(orgSearchText(orgs), query)} and ${matches}`,
  };
}
