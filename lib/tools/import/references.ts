// Finds the users and orgs that a row names by the source's ids.
import { and, eq } from "drizzle-orm";
import { isAnyOf } from "../../db/bulk.ts";
import { importedOrgs, importedUsers, orgs, users } from "../../db/schema.ts";
import { keyOfId } from "../../identity/users/find-imported-user.ts";
import type { Status } from "../../input/fields.ts";
import type { Context } from "../../platform/context/context.ts";
import { type Verdict, verdict } from "./plan-batch.ts";
import { recall } from "./scratch-tables.ts";

/** "ended" is deleted at the source, or revoked here. */
export type Reference = { status: "ended" } | Live;
export interface Live {
  status: Exclude<Status, "revoked">;
  id: string;
  createdAt: Date;
}
/** By the source's id. */
export type References = Map<string, Reference>;

export const isLive = (reference: Reference | undefined): reference is Live =>
  reference !== undefined && reference.status !== "ended";

/** What this run has made needs no lock: nobody else can see it. */
export const isFromRun = ({ createdAt }: { createdAt: Date }, now: Date): boolean =>
  createdAt.getTime() === now.getTime();

export async function findUsers(tx: Context, source: string, sourceIds: string[]): Promise<References> {
  const byKey = new Map(sourceIds.map((id) => [keyOfId(source, id), id]));
  const rows = await tx.db
    .select({ key: importedUsers.key, id: users.id, status: users.status, createdAt: users.createdAt })
    .from(importedUsers)
    .innerJoin(users, eq(users.id, importedUsers.usrId))
    .where(isAnyOf(importedUsers.key, [...byKey.keys()]));
  const found = rows.map(({ key, ...user }) => ({ ...user, sourceId: byKey.get(key) ?? "" }));
  return withSkipped(tx, source, "users", sourceIds, found);
}

export async function findOrgs(tx: Context, source: string, sourceIds: string[]): Promise<References> {
  const found = await tx.db
    .select({ sourceId: importedOrgs.sourceId, id: orgs.id, status: orgs.status, createdAt: orgs.createdAt })
    .from(importedOrgs)
    .innerJoin(orgs, eq(orgs.id, importedOrgs.orgId))
    .where(and(isAnyOf(importedOrgs.sourceId, [...new Set(sourceIds)]), eq(importedOrgs.source, source)));
  return withSkipped(tx, source, "orgs", sourceIds, found);
}

async function withSkipped(
  tx: Context,
  source: string,
  kind: "users" | "orgs",
  sourceIds: string[],
  found: { sourceId: string; id: string; status: Status; createdAt: Date }[],
): Promise<References> {
  const references: References = new Map(
    found.map(({ sourceId, status, ...row }) => [
      sourceId,
      status === "revoked" ? { status: "ended" } : { ...row, status },
    ]),
  );
  const unknown = sourceIds.filter((id) => !references.has(id));
  for (const [id] of await recall(tx, source, `skipped ${kind}`, unknown)) references.set(id, { status: "ended" });
  return references;
}

/** For a row whose user or org is not live. */
export function without(what: "user" | "org", reference: Reference | undefined): Verdict {
  return reference
    ? verdict("skipped")
    : verdict("refused", `Its ${what} is not among those imported, or was refused.`);
}

export const orgSuspended = verdict("refused", "Its org is suspended here. Reinstate it, and import again.");
