import { sql } from "drizzle-orm";
import type { Database } from "./database.ts";

// "flmt" in ASCII keeps our locks apart from the host's.
const namespace = 0x666c6d74;
// `pause_users.sql` names the lock of the policies too.
const keys = { migrations: 1, eventOrder: 2, policies: 3 } as const;

export const advisoryLockKey = (name: keyof typeof keys): string => `${namespace}, ${keys[name]}`;

export function advisoryLockCall(name: keyof typeof keys): string {
  return `select pg_advisory_xact_lock(${advisoryLockKey(name)})`;
}

/** Held until the transaction ends, which also works through a pooler in transaction mode. */
export async function takeAdvisoryLock(tx: Database, name: keyof typeof keys): Promise<void> {
  await tx.execute(sql.raw(advisoryLockCall(name)));
}

/** The same for something that has no row to lock. Two names may share a lock, which only makes one of them wait. */
export async function lockByName(tx: Database, name: string): Promise<void> {
  await tx.execute(sql`select pg_advisory_xact_lock(${sql.raw(String(namespace + 1))}, hashtext(${name}))`);
}

/** Waits for every transaction that has called `flametrench.hold_org`, which names the same lock. */
export async function awaitGrantsInOrg(tx: Database, uuid: string): Promise<void> {
  await tx.execute(sql`select pg_advisory_xact_lock(${sql.raw(String(namespace + 2))}, hashtext(${uuid}))`);
}
