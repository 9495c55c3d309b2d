import { and, eq, inArray, isNotNull, sql } from "drizzle-orm";
import { z } from "zod";
import { credentials, users } from "../../db/schema.ts";
import { type Search, searchTable } from "../../db/search-page.ts";
import { contains, containsByIndex } from "../../db/tables/text-search.ts";
import { isValidId, uuidPattern } from "../../ids/codec.ts";
import { browseFields, type CountedPage } from "../../input/browse.ts";
import { isEmail } from "../../input/email.ts";
import { id, Status, text } from "../../input/fields.ts";
import { limits } from "../../input/limits.ts";
import { mapPage, pageFields } from "../../input/page.ts";
import type { Context } from "../../platform/context/context.ts";
import { User } from "../../platform/principal/signed-in.ts";
import { describePeople, namesAPerson } from "./people.ts";
import { holdsIdentifier } from "./users.ts";

export const SearchUsers = z.strictObject({
  /** An id, or part of a name or an identifier. */
  query: text(0, 320).optional(),
  ids: z.array(id("usr")).max(limits.pageSizeMax).optional(),
  status: Status.optional(),
  order: z.enum(["newest", "oldest"]).optional().describe("Default: newest."),
  include: browseFields.include,
  ...pageFields("usr"),
});
type SearchUsers = z.output<typeof SearchUsers>;
/** Unless `emailVerified`, they only typed the address, and it may be someone else's. */
export const FoundUser = z.strictObject({
  user: User,
  email: z.string().nullable(),
  emailVerified: z.boolean(),
  suspendedEmail: z.string().optional().describe("Where they have no address in use: that of a suspended credential."),
});

/** With each one's address. Someone whose credentials are all suspended is found by those, and shown with one. */
export async function searchUsers(
  context: Context,
  input: SearchUsers,
): Promise<CountedPage<z.infer<typeof FoundUser>>> {
  const query = input.query?.trim() ?? "";
  const usrId = uuidPattern.test(query) ? `usr_${query.replaceAll("-", "").toLowerCase()}` : query;
  const isId = isValidId(usrId, "usr");
  const among = and(
    input.status && eq(users.status, input.status),
    input.ids && inArray(users.id, input.ids),
    isId ? eq(users.id, usrId) : undefined,
  );
  const page = await searchTable(
    context.db,
    users,
    { among, text: query && !isId ? holding(query) : undefined },
    input,
  );
  const usrIds = page.data.map((user) => user.id);
  const people = await describePeople(context, usrIds);
  const proved = await context.db
    .select({ usrId: credentials.usrId, identifier: credentials.identifier })
    .from(credentials)
    .where(and(inArray(credentials.usrId, usrIds), namesAPerson, isNotNull(credentials.verifiedAt)));
  const suspended = await context.db
    .select({ usrId: credentials.usrId, identifier: credentials.identifier })
    .from(credentials)
    .where(and(inArray(credentials.usrId, usrIds), isSuspended));
  return mapPage(page, (user) => {
    const email = people.get(user.id)?.email ?? null;
    const emailVerified = proved.some(({ usrId, identifier }) => usrId === user.id && identifier === email);
    const suspendedEmail = suspended.find(
      ({ usrId, identifier }) => usrId === user.id && isEmail(identifier),
    )?.identifier;
    return { user, email, emailVerified, ...(!email && suspendedEmail && { suspendedEmail }) };
  });
}

// As a literal, which a partial index needs.
const isSuspended = sql`${credentials.status} = 'suspended' and ${credentials.type} <> 'passkey'`;

function holding(query: string): Pick<Search, "matches" | "indexed"> {
  const { matches, indexed } = holdsIdentifier(query);
  const bySuspended = sql`select usr_id from ${credentials} where ${isSuspended} and ${contains(credentials.identifier, query)}`;
  return {
    matches: sql`(${contains(users.displayName, query)} or ${matches} or ${users.id} = any(array(${bySuspended})))`,
    indexed: sql`${indexed} union all ${bySuspended}
      union all select id from ${users} where ${containsByIndex(users.displayName, query)}`,
  };
}
