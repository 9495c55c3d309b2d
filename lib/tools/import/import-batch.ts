import { tidy } from "../../accounts/methods/provider-identity.ts";
import { isAnyOf } from "../../db/bulk.ts";
import { users } from "../../db/schema.ts";
import { withSealedKey } from "../../identity/credentials/foreign-hash.ts";
import { keyOfId } from "../../identity/users/find-imported-user.ts";
import type { Context } from "../../platform/context/context.ts";
import { entriesOf, type RowResult, readRow, refuseRepeats, withVerdicts } from "./batch-rows.ts";
import { type KeyedEntry, loadHoldings } from "./holdings.ts";
import { accountForUnread } from "./left-out.ts";
import { planBatch, type Terms } from "./plan-batch.ts";
import type { Reading, Row } from "./reading/format.ts";
import { refusal } from "./reading/problems.ts";
import type { Fields } from "./reading/record.ts";
import { writePlan } from "./write-plan.ts";

type BatchTerms = Terms & Pick<Reading, "firebaseKey">;

export async function importBatch(tx: Context, rows: Row[], terms: BatchTerms): Promise<RowResult[]> {
  const read = rows.map((row) => readRow(row, (fields, result) => readUser(fields, result, terms)));
  if (terms.format.holds !== "accounts") await refuseRepeats(tx, read, ({ ids }) => ids[0]?.key ?? "");
  const entries = entriesOf(read);
  const keyIds = new Map<string, string>();
  for (const entry of entries) entry.hash &&= await withSealedKey(tx, entry.hash, keyIds);
  const { plan, verdicts } = await planUnderLocks(tx, entries, terms);
  await writePlan(tx, plan, terms.now);
  return withVerdicts(read, verdicts);
}

function readUser(fields: Fields, result: RowResult, { format, now, firebaseKey }: BatchTerms): KeyedEntry {
  result.sourceId = format.idOf(fields);
  if (!result.sourceId) throw refusal("The row has no user id.");
  const note = (text: string): void => void result.messages.push(text);
  const entry = format.read(fields, { now, firebaseKey, note });
  if (!entry.isDeleted) result.leftOut = accountForUnread(fields, format, note);
  const name = tidy(entry.name) ?? undefined;
  if (name?.includes("\uFFFD")) note("Their name has characters that could not be read.");
  if (name && name.length < (entry.name?.trim().length ?? 0))
    note("Their name is cut to what fits, or cleared of control characters.");
  const ids = [...new Set([result.sourceId, ...(entry.aliases ?? [])])].map((id) => ({
    key: keyOfId(format.source, id),
    sourceId: id,
  }));
  return { ...entry, name, ids };
}

/** Locks only the users who change, so that a second run keeps nobody else from signing in. */
async function planUnderLocks(tx: Context, entries: KeyedEntry[], terms: Terms) {
  const locked = new Set<string>();
  for (;;) {
    const planned = planBatch(entries, await loadHoldings(tx, entries, terms.format), terms);
    const ownNew = new Set(planned.plan.users.map(({ id }) => id));
    const unlocked = planned.plan.changedUsrIds.filter((id) => !locked.has(id) && !ownNew.has(id));
    if (unlocked.length === 0) return planned;
    await tx.db.select({ id: users.id }).from(users).where(isAnyOf(users.id, unlocked)).for("no key update");
    for (const id of unlocked) locked.add(id);
  }
}
