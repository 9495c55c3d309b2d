import { and, eq, inArray, isNotNull, type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import { readPage } from "../../db/pages.ts";
import { credentials, users } from "../../db/schema.ts";
import { firstMatches } from "../../db/search-page.ts";
import { contains, containsByIndex } from "../../db/tables/text-search.ts";
import { isValidId, uuidPattern } from "../../ids/codec.ts";
import { id, Status, text } from "../../input/fields.ts";
import { limits } from "../../input/limits.ts";
import { mapPage, type Page, pageFields } from "../../input/page.ts";
import type { Context } from "../../platform/context/context.ts";
import { User } from "../../platform/principal/signed-in.ts";
import { describePeople, namesAPerson } from "./people.ts";
import { holdsIdentifier } from "./users.ts";

export const SearchUsers = z.strictObject({
  /** An id, or part of a name or an identifier. */
  query: text(0, 320).optional(),
  ids: z.array(id("usr")).max(limits.pageSizeMax).optional(),
  status: Status.optional(),
  ...pageFields("usr"),
});
type SearchUsers = z.output<typeof SearchUsers>;
/** Unless `emailVerified`, they only typed the address, and it may be someone else's. */
export const FoundUser = z.strictObject({ user: User, email: z.string().nullable(), emailVerified: z.boolean() });

/** Newest first, with each one's address. */
export async function searchUsers(context: Context, input: SearchUsers): Promise<Page<z.infer<typeof FoundUser>>> {
  const among = and(input.status && eq(users.status, input.status), input.ids && inArray(users.id, input.ids));
  const where = and(among, await matching(context, input, among));
  const page = await readPage(context.db, users, { where, order: "newest" }, input);
  const usrIds = page.data.map((user) => user.id);
  const people = await describePeople(context, usrIds);
  const proved = await context.db
    .select({ usrId: credentials.usrId, identifier: credentials.identifier })
    .from(credentials)
    .where(and(inArray(credentials.usrId, usrIds), namesAPerson, isNotNull(credentials.verifiedAt)));
  return mapPage(page, (user) => {
    const email = people.get(user.id)?.email ?? null;
    const emailVerified = proved.some(({ usrId, identifier }) => usrId === user.id && identifier === email);
    return { user, email, emailVerified };
  });
}

async function matching(context: Context, input: SearchUsers, among: SQL | undefined): Promise<SQL | undefined> {
  const query = input.query?.trim();
  if (!query) return undefined;
  const usrId = uuidPattern.test(query) ? `usr_${query.replaceAll("-", "").toLowerCase()}` : query;
  if (isValidId(usrId, "usr")) return eq(users.id, usrId);
  const { matches, indexed } = holdsIdentifier(query);
  return firstMatches(context.db, {
    table: users,
    id: users.id,
    among,
    matches: sql`(${contains(users.displayName, query)} or ${matches})`,
    indexed: sql`${indexed} union all select id from ${users} where ${containsByIndex(users.displayName, query)}`,
    order: "newest",
    cursor: input.cursor,
    count: input.limit + 1,
  });
}
