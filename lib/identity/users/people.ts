import { and, eq, inArray, ne, sql } from "drizzle-orm";
import { credentials, users } from "../../db/schema.ts";
import { isEmail } from "../../input/email.ts";
import type { Context } from "../../platform/context/context.ts";

export interface Person {
  displayName: string | null;
  email: string | null;
}

// A passkey's identifier is a key handle, whatever it looks like.
export const namesAPerson = and(eq(credentials.status, "active"), ne(credentials.type, "passkey"));

/** Names and addresses for a screen or a mail. A verified address is preferred. */
export async function describePeople(context: Context, usrIds: string[]): Promise<Map<string, Person>> {
  const people = new Map<string, Person>();
  if (usrIds.length === 0) return people;
  // Fenced, or the planner may read every credential instead of probing these users'.
  const identifiers = sql<string[]>`to_json(array(select identifier from ${credentials}
    where usr_id = ${users}.id and ${namesAPerson} order by verified_at, id offset 0))`;
  const rows = await context.db
    .select({ id: users.id, displayName: users.displayName, identifiers })
    .from(users)
    .where(inArray(users.id, [...new Set(usrIds)]));
  for (const { id, displayName, identifiers } of rows)
    people.set(id, { displayName, email: identifiers.find(isEmail) ?? null });
  return people;
}

export async function describePerson(context: Context, usrId: string): Promise<Person & { id: string }> {
  return { id: usrId, displayName: null, email: null, ...(await describePeople(context, [usrId])).get(usrId) };
}
