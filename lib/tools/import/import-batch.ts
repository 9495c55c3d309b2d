import { sql } from "drizzle-orm";
import { tidy } from "../../accounts/methods/provider-identity.ts";
import { isAnyOf } from "../../db/bulk.ts";
import { queryRows } from "../../db/database.ts";
import { users } from "../../db/schema.ts";
import { withSealedKey } from "../../identity/credentials/foreign-hash.ts";
import { keyOfId } from "../../identity/users/find-imported-user.ts";
import type { Context } from "../../platform/context/context.ts";
import { type KeyedEntry, loadHoldings } from "./holdings.ts";
import { accountForUnread } from "./left-out.ts";
import { planBatch, type Terms, type Verdict } from "./plan-batch.ts";
import type { Format, Reading, Row } from "./reading/format.ts";
import { isRowProblem, refusal } from "./reading/problems.ts";
import { writePlan } from "./write-plan.ts";

interface RowResult extends Verdict {
  line: number;
  sourceId: string | undefined;
  /** Its filled columns that do not come along. */
  leftOut: string[];
}

interface ReadRow extends RowResult {
  /** Absent once the row is refused. */
  entry?: KeyedEntry | undefined;
}

/** The ids of the file being read are kept in the database, so that memory does not grow with it. */
export async function startFile({ db }: Context): Promise<void> {
  await db.execute(sql`drop table if exists pg_temp.flametrench_seen`);
  await db.execute(sql`create temporary table flametrench_seen (key text collate "C" primary key) on commit drop`);
}

export async function importBatch(
  tx: Context,
  rows: Row[],
  terms: Terms & Pick<Reading, "firebaseKey">,
): Promise<RowResult[]> {
  const read = rows.map((row) => readRow(row, terms));
  if (terms.format.holds !== "accounts") await refuseRepeats(tx, read);
  const accepted = read.filter(({ entry }) => entry);
  const entries = accepted.flatMap(({ entry }) => entry ?? []);
  const keyIds = new Map<string, string>();
  for (const entry of entries) entry.hash &&= await withSealedKey(tx, entry.hash, keyIds);
  const { plan, verdicts } = await planUnderLocks(tx, entries, terms);
  await writePlan(tx, plan, terms.now);
  for (const [index, row] of accepted.entries()) {
    const { outcome, messages } = verdicts[index] as Verdict;
    const isImported = outcome !== "refused" && outcome !== "skipped";
    Object.assign(row, { outcome, messages: isImported ? [...new Set([...row.messages, ...messages])] : messages });
  }
  return read;
}

function readRow(row: Row, { format, now, firebaseKey }: { format: Format } & Omit<Reading, "note">): ReadRow {
  const { line } = row;
  const notes: string[] = [];
  let sourceId: string | undefined;
  try {
    if ("problem" in row) throw refusal(row.problem);
    sourceId = format.idOf(row.fields);
    if (!sourceId) throw refusal("The row has no user id.");
    const reading = { now, firebaseKey, note: (text: string) => void notes.push(text) };
    const entry = format.read(row.fields, reading);
    const leftOut = entry.isDeleted ? [] : accountForUnread(row.fields, format, reading);
    const name = tidy(entry.name) ?? undefined;
    if (name?.includes("\uFFFD")) notes.push("Their name has characters that could not be read.");
    if (name && name.length < (entry.name?.trim().length ?? 0))
      notes.push("Their name is cut to what fits, or cleared of control characters.");
    const ids = [...new Set([sourceId, ...(entry.aliases ?? [])])].map((id) => ({
      key: keyOfId(format.source, id),
      sourceId: id,
    }));
    return { line, sourceId, outcome: "unchanged", messages: notes, leftOut, entry: { ...entry, name, ids } };
  } catch (error) {
    if (!isRowProblem(error)) throw error;
    return { line, sourceId, outcome: "refused", messages: [error.message], leftOut: [] };
  }
}

async function refuseRepeats({ db }: Context, rows: ReadRow[]): Promise<void> {
  const keyOf = ({ entry }: ReadRow): string | undefined => entry?.ids[0]?.key;
  const inserted = await queryRows<{ key: string }>(
    db,
    sql`insert into pg_temp.flametrench_seen select json_array_elements_text(${JSON.stringify(rows.flatMap((row) => keyOf(row) ?? []))}::text::json)
      on conflict do nothing returning key`,
  );
  const unseen = new Set(inserted.map(({ key }) => key));
  for (const row of rows) {
    if (row.entry && !unseen.delete(keyOf(row) ?? ""))
      Object.assign(row, { entry: undefined, outcome: "refused", messages: ["An earlier row has the same id."] });
  }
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
