import { sql } from "drizzle-orm";
import { suspendUser } from "../../accounts/lifecycle/user-lifecycle.ts";
import { recordEventsInBulk } from "../../audit/record-event.ts";
import { insertMany, isAnyOf } from "../../db/bulk.ts";
import { unlessDuplicate } from "../../db/failures.ts";
import { credentials, foreignHashes, importedUsers, users, waitingImports } from "../../db/schema.ts";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { factors } from "../../features/mfa/tables.ts";
import { costOf } from "../../identity/credentials/foreign-hash.ts";
import { decodeId } from "../../ids/codec.ts";
import type { Context } from "../../platform/context/context.ts";
import { seal } from "../../platform/crypto/secret.ts";
import type { Plan } from "./plan-batch.ts";

export function signedUpMeanwhile(): FlametrenchError {
  return new FlametrenchError(
    "conflict.duplicate_credential",
    "Someone signed up during the import with an address that it holds. Nothing was imported. Run it again.",
  );
}

export async function writePlan(tx: Context, plan: Plan, now: Date): Promise<void> {
  const { db } = tx;
  await insertMany(db, users, plan.users);
  await insertMany(db, importedUsers, plan.ids);
  await unlessDuplicate(insertMany(db, credentials, plan.credentials), "credentials_identifier", signedUpMeanwhile);
  if (plan.changedUsrIds.length > 0) await changeUsers(tx, plan, now);
  const hashes = [...plan.hashes].map(([credId, hash]) => ({ credId, hash, cost: costOf(hash) }));
  await insertMany(db, foreignHashes, hashes);

  const totps = plan.totpSecrets.map(async ({ id, usrId, secret }) => {
    const sealedSecret = await seal(tx, "factor", secret);
    return {
      id,
      usrId,
      type: "totp",
      status: "active",
      identifier: "Authenticator app",
      sealedSecret,
      createdAt: now,
      updatedAt: now,
    } as const;
  });
  await insertMany(db, factors, await Promise.all(totps));

  if (plan.waiting.size > 0)
    await db.delete(waitingImports).where(isAnyOf(waitingImports.key, [...plan.waiting.keys()]));
  const stillWaiting = [...plan.waiting].flatMap(([key, parts]) => (parts ? [{ key, ...parts }] : []));
  await insertMany(db, waitingImports, stillWaiting);
  await recordEventsInBulk(tx, plan.events);
}

async function changeUsers(tx: Context, plan: Plan, now: Date): Promise<void> {
  const { db } = tx;
  await db.delete(foreignHashes).where(isAnyOf(foreignHashes.credId, [...plan.hashes.keys()]));
  await db.update(credentials).set({ verifiedAt: now }).where(isAnyOf(credentials.id, plan.verifiedCredIds));
  const names = JSON.stringify(
    Object.fromEntries([...plan.names].map(([usrId, name]) => [decodeId(usrId).uuid, name])),
  );
  await db
    .update(users)
    .set({ displayName: sql`(select ${names}::text::jsonb) ->> ${users.id}::text`, updatedAt: now })
    .where(isAnyOf(users.id, [...plan.names.keys()]));
  await db
    .update(importedUsers)
    .set({ wasBanned: true })
    .where(isAnyOf(importedUsers.usrId, [...plan.bans.keys()]));
  // An import sends no mail, so the notice that would follow the commit is dropped.
  const silent = { ...tx, open: { allOrNothing: true, afterCommit: [] } };
  for (const [usrId, { isActive }] of plan.bans) if (isActive) await suspendUser(silent, { usrId });
}
