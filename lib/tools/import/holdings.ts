import { and, eq, ne, sql } from "drizzle-orm";
import { isAnyOf } from "../../db/bulk.ts";
import { credentials, foreignHashes, importedUsers, users, waitingImports } from "../../db/schema.ts";
import { factors } from "../../features/mfa/tables.ts";
import type { NewCredential } from "../../identity/credentials/credential-rows.ts";
import { lockedHash } from "../../identity/credentials/foreign-hash.ts";
import type { Status } from "../../input/fields.ts";
import type { Context } from "../../platform/context/context.ts";
import type { Entry, Format, Link } from "./reading/format.ts";

/** An entry with the keys of its ids: its own, then its aliases'. */
export interface KeyedEntry extends Entry {
  ids: { key: string; sourceId: string }[];
}

export type HeldCredential = Pick<
  NewCredential,
  "type" | "identifier" | "verifiedAt" | "oidcIssuer" | "oidcSubject"
> & {
  id: string;
  status: Status;
  foreignHash?: string | null;
  /** A password that has been neither used nor set here. */
  isLocked?: boolean;
};

export interface Account {
  usrId: string;
  status: Status;
  /** It has no name, and nobody has taken one away. */
  wantsName: boolean;
  wasBanned: boolean;
  hadTotp: boolean;
  credentials: HeldCredential[];
  /** Its ids at the source. */
  sourceIds: string[];
}

/** What the database holds that bears on one batch. */
export interface Holdings {
  /** By key. */
  accounts: Map<string, Account>;
  /** The accounts that this source made, by the addresses that they have verified. */
  byAddress: Map<string, Account>;
  /** The identifiers that somebody holds, and the links by their `linkKey`. */
  taken: Set<string>;
  waiting: Map<string, typeof waitingImports.$inferSelect>;
}

export const linkKey = ({ issuer, subject }: Omit<Link, "name">): string => `${issuer}\0${subject}`;

export async function loadHoldings(tx: Context, entries: KeyedEntry[], format: Format): Promise<Holdings> {
  const keys = entries.flatMap(({ ids }) => ids.map(({ key }) => key));
  const waiting = await tx.db.select().from(waitingImports).where(isAnyOf(waitingImports.key, keys));
  const identifiers = entries.flatMap((entry) => entry.identifiers ?? []).map(({ identifier }) => identifier);
  const subjects = [...entries, ...waiting].flatMap(({ links }) => links ?? []).map(({ subject }) => subject);

  const { identifier, oidcIssuer: issuer, oidcSubject: subject } = credentials;
  const isHeld = and(ne(credentials.status, "revoked"), ne(credentials.type, "passkey"));
  const named = await tx.db
    .select({ identifier, usrId: credentials.usrId, verifiedAt: credentials.verifiedAt })
    .from(credentials)
    .where(and(isAnyOf(identifier, identifiers), isHeld));
  const linked = await tx.db
    .select({ issuer, subject })
    .from(credentials)
    .where(and(isAnyOf(subject, subjects), isHeld));
  const taken = new Set(named.map((row) => row.identifier));
  for (const row of linked) taken.add(linkKey({ issuer: row.issuer ?? "", subject: row.subject ?? "" }));
  const verified = format.canBeOnePerson ? named.filter(({ verifiedAt }) => verifiedAt) : [];
  const known = await tx.db
    .select({ usrId: importedUsers.usrId })
    .from(importedUsers)
    .where(isAnyOf(importedUsers.key, keys));
  const accounts = await loadAccounts(tx, format.source, [
    ...new Set([...known, ...verified].map(({ usrId }) => usrId)),
  ]);
  const byUser = new Map([...accounts.values()].map((account) => [account.usrId, account]));
  const byAddress = new Map<string, Account>();
  for (const row of verified) {
    const account = byUser.get(row.usrId);
    if (account) byAddress.set(row.identifier, account);
  }
  return { accounts, byAddress, taken, waiting: new Map(waiting.map((row) => [row.key, row])) };
}

/** Those of these users that came from the source, by each of their keys. */
async function loadAccounts({ db }: Context, source: string, candidates: string[]): Promise<Map<string, Account>> {
  if (candidates.length === 0) return new Map();
  const { key, sourceId, wasBanned } = importedUsers;
  const known = await db
    .select({ key, sourceId, wasBanned, user: users })
    .from(importedUsers)
    .innerJoin(users, eq(users.id, importedUsers.usrId))
    .where(and(isAnyOf(importedUsers.usrId, candidates), eq(importedUsers.source, source)));

  const byUser = new Map<string, Account>();
  for (const { user, sourceId, wasBanned } of known) {
    const sourceIds = [...(byUser.get(user.id)?.sourceIds ?? []), sourceId ?? ""];
    const wantsName = user.displayName === null && user.updatedAt.getTime() === user.createdAt.getTime();
    const { id: usrId, status } = user;
    byUser.set(usrId, { usrId, status, wantsName, wasBanned, hadTotp: false, credentials: [], sourceIds });
  }
  const usrIds = [...byUser.keys()];
  const { id, usrId, type, status, identifier, verifiedAt, oidcIssuer, oidcSubject } = credentials;
  const held = await db
    .select({
      id,
      usrId,
      type,
      status,
      identifier,
      verifiedAt,
      oidcIssuer,
      oidcSubject,
      foreignHash: foreignHashes.hash,
      isLocked: sql<boolean>`${credentials.passwordHash} = ${lockedHash}`,
    })
    .from(credentials)
    .leftJoin(foreignHashes, eq(foreignHashes.credId, id))
    .where(isAnyOf(usrId, usrIds))
    .orderBy(id);
  for (const row of held) byUser.get(row.usrId)?.credentials.push(row);
  const enrolled = await db
    .select({ usrId: factors.usrId })
    .from(factors)
    .where(and(isAnyOf(factors.usrId, usrIds), eq(factors.type, "totp"), ne(factors.status, "pending")));
  for (const row of enrolled) Object.assign(byUser.get(row.usrId) ?? {}, { hadTotp: true });
  return new Map(known.map(({ key, user }) => [key, byUser.get(user.id) as Account]));
}
