import { eq, sql } from "drizzle-orm";
import { z } from "zod";
import { recordEvent } from "../../audit/record-event.ts";
import { findRow, onlyRow } from "../../db/database.ts";
import { readPage } from "../../db/pages.ts";
import { credentials, users } from "../../db/schema.ts";
import { firstMatches, type Search } from "../../db/search-page.ts";
import { contains, containsByIndex } from "../../db/tables/text-search.ts";
import { FlametrenchError, found } from "../../errors/flametrench-error.ts";
import { newId } from "../../ids/codec.ts";
import { id, Name, Status, text } from "../../input/fields.ts";
import { type Page, pageFields } from "../../input/page.ts";
import { type Context, newlyActive } from "../../platform/context/context.ts";
import { callHook } from "../../platform/context/outside.ts";
import { afterCommit, transaction } from "../../platform/context/transaction.ts";
import { lockUser } from "../../platform/principal/lock-user.ts";
import type { User } from "../../platform/principal/signed-in.ts";
import { requireNotRevoked } from "../../platform/transitions.ts";
import { describePerson } from "./people.ts";

export const UserRef = z.strictObject({ usrId: id("usr") });
export type UserRef = z.infer<typeof UserRef>;
export const CreateUser = z.strictObject({ displayName: Name.nullish() });
export const UpdateUser = UserRef.extend(CreateUser.shape);
export const ListUsers = z.strictObject({
  query: text(0, 320).optional(),
  status: Status.optional(),
  ...pageFields("usr"),
});

export async function createUser(
  context: Context,
  input: z.output<typeof CreateUser>,
  usrId = newId("usr"),
): Promise<User> {
  return transaction(context, async (tx) => {
    const values = { id: usrId, displayName: input.displayName, ...newlyActive(tx) };
    const user = onlyRow(await tx.db.insert(users).values(values).returning());
    await recordEvent(tx, { action: "identity.user.create", target: { kind: "usr", id: user.id } });
    const { afterUserCreated } = tx.settings.hooks;
    if (afterUserCreated)
      afterCommit(tx, async (after) => {
        const user = await describePerson(after, usrId);
        await callHook(after, "afterUserCreated", () => afterUserCreated({ user }));
      });
    return user;
  });
}

export async function getUser(context: Context, { usrId }: UserRef): Promise<User> {
  return found(await findRow(context.db, users, eq(users.id, usrId)), "user");
}

export async function updateUser(context: Context, { usrId, displayName }: z.output<typeof UpdateUser>): Promise<User> {
  return transaction(context, async (tx) => {
    const user = await lockUser(tx, usrId);
    requireNotRevoked("user", user.status);
    if (displayName === undefined) return user;
    await recordEvent(tx, { action: "identity.user.update", target: { kind: "usr", id: usrId } });
    return saveUser(tx, usrId, { displayName });
  });
}

/** Users with `query` in an active credential's identifier. */
export function holdsIdentifier(query: string): Pick<Search, "matches" | "indexed"> {
  const { identifier, usrId, status } = credentials;
  return {
    // Fenced, or the planner may hash every credential instead of probing this user's.
    matches: sql`exists (select from ${credentials}
      where ${usrId} = ${users.id} and ${status} = 'active' and ${contains(identifier, query)} offset 0)`,
    indexed: sql`select ${usrId} from ${credentials} where ${status} = 'active' and ${containsByIndex(identifier, query)}`,
  };
}

export async function listUsers(context: Context, input: z.output<typeof ListUsers>): Promise<Page<User>> {
  const { query, cursor, limit } = input;
  const among = input.status && eq(users.status, input.status);
  const search = { table: users, id: users.id, among, order: "oldest", cursor, count: limit + 1 } as const;
  const where = query ? await firstMatches(context.db, { ...search, ...holdsIdentifier(query) }) : among;
  return readPage(context.db, users, { where }, input);
}

export function requireActiveUser(user: User): void {
  if (user.status !== "active")
    throw new FlametrenchError("precondition.user_not_active", `This user is ${user.status}.`);
}

export async function saveUser(
  tx: Context,
  usrId: string,
  changes: Partial<Pick<User, "status" | "displayName">>,
): Promise<User> {
  const values = { ...changes, updatedAt: tx.settings.now() };
  return onlyRow(await tx.db.update(users).set(values).where(eq(users.id, usrId)).returning());
}
