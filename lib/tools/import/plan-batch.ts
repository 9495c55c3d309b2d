import { linkCredential } from "../../accounts/methods/provider-identity.ts";
import type { NewEvent } from "../../audit/record-event.ts";
import type { credentials, importedUsers, users } from "../../db/schema.ts";
import { mailCredential, mailIssuer } from "../../identity/credentials/addresses.ts";
import type { NewCredential } from "../../identity/credentials/credential-rows.ts";
import { lockedHash } from "../../identity/credentials/foreign-hash.ts";
import { newId } from "../../ids/codec.ts";
import { type Account, type HeldCredential, type Holdings, type KeyedEntry, linkKey } from "./holdings.ts";
import { lostFactor } from "./reading/fields.ts";
import type { Format, Link } from "./reading/format.ts";

export type Outcome = "created" | "updated" | "unchanged" | "waiting" | "skipped" | "refused";

export interface Verdict {
  outcome: Outcome;
  /** The cause of a refusal, or else what did not come along. */
  messages: string[];
}

export interface Terms {
  format: Format;
  now: Date;
  /** Whether an account's user may yet come, in a later run. */
  mayWait: boolean;
}

/** What a batch writes. */
export class Plan {
  users: (typeof users.$inferInsert)[] = [];
  ids: (typeof importedUsers.$inferInsert)[] = [];
  credentials: (typeof credentials.$inferInsert)[] = [];
  /** By credential. */
  hashes = new Map<string, string>();
  totpSecrets: { id: string; usrId: string; secret: string }[] = [];
  /** By key. Null where the user has now come. */
  waiting = new Map<string, { hash: string | null; links: Link[] } | null>();
  /** The rest concerns users who were here before. */
  changedUsrIds: string[] = [];
  /** By user. */
  names = new Map<string, string>();
  verifiedCredIds: string[] = [];
  /** By user. */
  bans = new Map<string, { isActive: boolean }>();
  events: NewEvent[] = [];
}

interface Batch extends Terms, Holdings {
  plan: Plan;
}

/** Decides each entry in turn, as if the earlier ones were written. It uses up `holdings`. */
export function planBatch(entries: KeyedEntry[], holdings: Holdings, terms: Terms) {
  const plan = new Plan();
  const batch = { ...terms, ...holdings, plan };
  return { plan, verdicts: entries.map((entry) => decide(batch, entry)) };
}

const needsAddress = "Their password cannot come along without an address.";
export const verdict = (outcome: Outcome, ...messages: string[]): Verdict => ({ outcome, messages });

function decide(batch: Batch, entry: KeyedEntry): Verdict {
  const known = new Set(entry.ids.flatMap(({ key }) => batch.accounts.get(key) ?? []));
  const [account] = known;
  if (entry.isDeleted && !account) return verdict("skipped");
  if ([...known].some(({ status }) => status === "revoked")) return verdict("skipped");
  if (known.size > 1) return verdict("refused", "Its linked accounts were imported earlier as separate users.");
  if (account) return update(batch, account, entry);
  if (batch.format.holds === "accounts") return wait(batch, entry);
  const samePerson = samePersonAs(batch, entry);
  if (!samePerson) return create(batch, entry);
  const { outcome, messages } = update(batch, samePerson, entry);
  const joined = "Another of the source's users has verified the same address, so the two are one user here.";
  return outcome === "refused" ? verdict(outcome, ...messages) : verdict(outcome, joined, ...messages);
}

/** Both must have verified the address, or whoever merely typed it would gain the other's account. */
function samePersonAs({ format, byAddress }: Batch, entry: KeyedEntry): Account | undefined {
  const first = entry.identifiers?.[0];
  const account = first?.isVerified ? byAddress.get(first.identifier) : undefined;
  const sourceIds = entry.ids.map(({ sourceId }) => sourceId);
  return account && format.canBeOnePerson?.(account.sourceIds, sourceIds) ? account : undefined;
}

function wait({ plan, waiting, mayWait }: Batch, { ids, hash, links = [] }: KeyedEntry): Verdict {
  if (!mayWait) return verdict("refused", "Its user is not in the users' file, or was refused.");
  if (!hash && links.length === 0) return verdict("skipped");
  for (const { key } of ids) {
    const earlier = plan.waiting.get(key) ?? waiting.get(key);
    plan.waiting.set(key, {
      hash: hash ?? earlier?.hash ?? null,
      links: distinct([...(earlier?.links ?? []), ...links]),
    });
  }
  return verdict("waiting");
}

function distinct(links: Link[]): Link[] {
  return [...new Map(links.map((link) => [linkKey(link), link])).values()];
}

function takenLink({ taken }: Batch, links: Link[]): Verdict | undefined {
  const clash = links.find((link) => taken.has(linkKey(link)));
  return clash && verdict("refused", `Their ${clash.name} account is already linked to another user.`);
}

function create(batch: Batch, entry: KeyedEntry): Verdict {
  const { plan, now, taken } = batch;
  const key = entry.ids[0]?.key ?? "";
  const waited = batch.waiting.get(key);
  const hash = entry.hash ?? waited?.hash;
  const links = distinct([...(entry.links ?? []), ...(waited?.links ?? [])]);
  const identifiers = entry.identifiers ?? [];
  if (identifiers.length + links.length === 0)
    return verdict("refused", "They have no address, username or provider link to sign in with.");
  const clash = identifiers.find(({ identifier }) => taken.has(identifier));
  if (clash)
    return verdict(
      "refused",
      `${clash.identifier.includes("@") ? clash.identifier : "Their username"} already belongs to another user.`,
    );
  const refused = takenLink(batch, links);
  if (refused) return refused;

  const [usrId, wasBanned] = [newId("usr"), entry.isBanned ?? false];
  const status = wasBanned ? "suspended" : "active";
  const wantsName = !entry.name;
  const account: Account = { usrId, status, wantsName, wasBanned, hadTotp: false, credentials: [], sourceIds: [] };
  plan.users.push({ id: usrId, displayName: entry.name, status, createdAt: now, updatedAt: now });
  addIds(batch, account, entry);
  for (const [index, { identifier, isVerified }] of identifiers.entries()) {
    const verifiedAt = isVerified ? now : null;
    // A username has no mail, so it rests on a password even before one is known.
    if (index === 0 && (hash || !identifier.includes("@")))
      addPassword(batch, account, { identifier, verifiedAt }, hash);
    else addCredential(batch, account, { ...mailCredential(identifier), verifiedAt });
    taken.add(identifier);
    if (isVerified) batch.byAddress.set(identifier, account);
  }
  for (const link of links) addLink(batch, account, link);
  if (entry.totpSecret) addTotp(batch, account, entry.totpSecret);
  if (waited) plan.waiting.set(key, null);
  record(batch, account, "create", {
    status,
    cred_ids: account.credentials.map(({ id }) => id),
    totp: account.hadTotp,
  });

  if (hash && identifiers.length === 0) return verdict("created", needsAddress);
  const isLockedOut = !hash && links.length === 0 && !identifiers[0]?.identifier.includes("@");
  return isLockedOut
    ? verdict("created", "They have only a username, and cannot sign in until they are given a password.")
    : verdict("created");
}

const isAddress = ({ type, oidcIssuer }: HeldCredential): boolean => type === "password" || oidcIssuer === mailIssuer;

/** Adds what is new, and undoes nothing that has happened here. */
function update(batch: Batch, account: Account, entry: KeyedEntry): Verdict {
  const { plan } = batch;
  const held = account.credentials;
  // After a reset, or a takeover by the address's real owner, the export may describe an intruder's ways in.
  const isAsImported = held.every(({ status }) => status === "active");
  const [changes, notes] = [[] as string[], [] as string[]];
  const links = distinct(entry.links ?? []).filter(
    ({ issuer, subject }) =>
      !held.some(({ oidcIssuer, oidcSubject }) => oidcIssuer === issuer && oidcSubject === subject),
  );
  const isBanned = entry.isBanned || entry.isDeleted;
  const clash = isAsImported ? takenLink(batch, links) : undefined;
  // A ban comes along whatever else is wrong with the row.
  if (clash && !isBanned) return clash;

  if (addIds(batch, account, entry)) changes.push("ids");
  if (entry.name && account.wantsName) {
    plan.names.set(account.usrId, entry.name);
    account.wantsName = false;
    changes.push("name");
  }
  if (isBanned && !account.wasBanned) {
    plan.bans.set(account.usrId, { isActive: account.status === "active" });
    Object.assign(account, { wasBanned: true, status: "suspended" });
    changes.push("ban");
  } else if (!isBanned && account.wasBanned && account.status === "suspended" && batch.format.holds === "users")
    notes.push("They are no longer banned at the source, and stay suspended until you reinstate them.");

  for (const { identifier, isVerified } of entry.identifiers ?? []) {
    const holding = held.filter((one) => isAddress(one) && one.identifier === identifier);
    if (holding.length === 0)
      notes.push("The export has an address that their account here does not. The account keeps its own.");
    for (const one of holding.filter(({ verifiedAt }) => isAsImported && isVerified && !verifiedAt)) {
      one.verifiedAt = batch.now;
      plan.verifiedCredIds.push(one.id);
      changes.push("verified");
    }
  }

  const password = held.find(({ type }) => type === "password");
  const address = held.find(isAddress);
  if (entry.hash && !password) {
    if (isAsImported && address) {
      addPassword(batch, account, address, entry.hash);
      changes.push("password");
    } else notes.push(address ? leftOut("password") : needsAddress);
  } else if (entry.hash && isAsImported && password?.isLocked && password.foreignHash !== entry.hash) {
    password.foreignHash = entry.hash;
    plan.hashes.set(password.id, entry.hash);
    changes.push("password");
  }
  for (const link of links) {
    if (isAsImported && !clash) {
      addLink(batch, account, link);
      changes.push("link");
    } else notes.push(clash?.messages[0] ?? leftOut(`link to ${link.name}`));
  }
  if (entry.totpSecret && !account.hadTotp) {
    if (isAsImported) {
      addTotp(batch, account, entry.totpSecret);
      changes.push("totp");
    } else notes.push(lostFactor);
  }

  if (changes.length === 0) return verdict("unchanged", ...notes);
  plan.changedUsrIds.push(account.usrId);
  record(batch, account, "update", { changes: [...new Set(changes)] });
  return verdict("updated", ...notes);
}

const leftOut = (what: string): string => `Their ${what} is left out, since their ways to sign in have changed here.`;

function addIds({ plan, accounts, format }: Batch, account: Account, { ids }: KeyedEntry): boolean {
  const fresh = ids.filter(({ key }) => !accounts.has(key));
  for (const { key, sourceId } of fresh) {
    plan.ids.push({ key, source: format.source, sourceId, usrId: account.usrId, wasBanned: account.wasBanned });
    accounts.set(key, account);
    account.sourceIds.push(sourceId);
  }
  return fresh.length > 0;
}

function addCredential({ plan, now }: Batch, account: Account, values: Omit<NewCredential, "usrId">): HeldCredential {
  const row = {
    ...values,
    id: newId("cred"),
    usrId: account.usrId,
    status: "active",
    createdAt: now,
    updatedAt: now,
  } as const;
  plan.credentials.push(row);
  account.credentials.push(row);
  return row;
}

function addPassword(
  batch: Batch,
  account: Account,
  { identifier, verifiedAt }: Pick<HeldCredential, "identifier" | "verifiedAt">,
  hash: string | null | undefined,
): void {
  const row = addCredential(batch, account, { type: "password", identifier, verifiedAt, passwordHash: lockedHash });
  if (hash) batch.plan.hashes.set(row.id, hash);
}

function addLink(batch: Batch, account: Account, link: Link): void {
  const identity = { ...link, email: null, emailVerified: false, displayName: null, claims: {} };
  addCredential(batch, account, linkCredential(identity, link.name));
  batch.taken.add(linkKey(link));
}

function addTotp({ plan }: Batch, account: Account, secret: string): void {
  plan.totpSecrets.push({ id: newId("mfa"), usrId: account.usrId, secret });
  account.hadTotp = true;
}

function record({ plan, format }: Batch, { usrId }: Account, verb: string, metadata: Record<string, unknown>): void {
  plan.events.push({
    action: `identity.user.${verb}`,
    target: { kind: "usr", id: usrId },
    metadata: { imported_from: format.source, ...metadata },
  });
}
