import { and, eq, inArray, ne, or } from "drizzle-orm";
import { credentials, invitations } from "../../db/schema.ts";
import { claimsTo } from "../../identity/credentials/addresses.ts";
import type { Context } from "../../platform/context/context.ts";
import type { InvitationRow } from "../../tenancy/invitations/invitation-rows.ts";

/** The identifiers that a user has proved, now or earlier, short of those that someone else has proved since. */
async function provedIdentifiersOf(context: Context, usrId: string): Promise<string[]> {
  const held = await context.db
    .select()
    .from(credentials)
    .where(and(eq(credentials.usrId, usrId), ne(credentials.type, "passkey")));
  const proved: string[] = [];
  for (const identifier of new Set(held.filter((row) => row.verifiedAt).map((row) => row.identifier))) {
    const [owner] = await claimsTo(context, identifier);
    if (!owner?.verifiedAt || owner.usrId === usrId) proved.push(identifier);
  }
  return proved;
}

/** Merely claiming an address gives no right to see or erase its invitations. */
export async function invitationsTo(context: Context, usrId: string): Promise<InvitationRow[]> {
  const proved = await provedIdentifiersOf(context, usrId);
  return context.db
    .select()
    .from(invitations)
    .where(or(inArray(invitations.identifier, proved), eq(invitations.invitedUserId, usrId)))
    .orderBy(invitations.id);
}
