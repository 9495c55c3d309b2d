import { sql, TransactionRollbackError } from "drizzle-orm";
import { orderEvents } from "../../audit/order-events.ts";
import { lockByName } from "../../db/advisory-locks.ts";
import { queryRows } from "../../db/database.ts";
import { runTransaction } from "../../db/own-database.ts";
import { credentials } from "../../db/schema.ts";
import { storeFirebaseKey } from "../../identity/credentials/foreign-hash.ts";
import type { Source } from "../../identity/users/find-imported-user.ts";
import type { AfterCommit, Context } from "../../platform/context/context.ts";
import { runAfterCommit } from "../../platform/context/transaction.ts";
import { importBatch, startFile } from "./import-batch.ts";
import { countLeftOut } from "./left-out.ts";
import { type Export, openExport } from "./open-export.ts";
import type { Outcome } from "./plan-batch.ts";
import type { Format, Row } from "./reading/format.ts";
import { parseFirebaseKey } from "./sources/firebase.ts";
import { openTextFile } from "./text-file.ts";
import { signedUpMeanwhile } from "./write-plan.ts";

export interface Finding {
  path: string;
  line: number;
  sourceId: string | undefined;
  kind: "refused" | "note";
  message: string;
}

interface ImportOptions {
  paths: string[];
  from?: Source | undefined;
  /** A file that holds Firebase's hash parameters. */
  firebaseHashConfig?: string | undefined;
  dryRun?: boolean | undefined;
  onFindings(findings: Finding[]): Promise<void>;
  onProgress?(linesDone: number, lines: number): void;
}

export interface FileSummary {
  path: string;
  format: string;
  encoding: string;
  rows: Record<Outcome, number>;
  /** For each column that does not come along, the number of rows in which it was filled. */
  leftOut: Map<string, number>;
  advice: string | undefined;
}

const batchSize = 1000;
const order: Format["holds"][] = ["users", "hashes", "accounts"];

/** One transaction, so that a file which breaks off imports nobody, and a dry run is the real one rolled back. */
export async function importUsers(context: Context, options: ImportOptions): Promise<FileSummary[]> {
  const files: Export[] = [];
  for (const path of new Set(options.paths)) files.push(await openExport(path, options.from));
  files.sort((one, other) => order.indexOf(one.format.holds) - order.indexOf(other.format.holds));

  let summaries: FileSummary[] = [];
  const afterCommit: AfterCommit[] = [orderEvents];
  try {
    // Not `transaction`, whose retry would report every row twice.
    await runTransaction(context.db, "long", async (db) => {
      summaries = await importFiles({ ...context, db, open: { allOrNothing: true, afterCommit } }, files, options);
      if (options.dryRun) throw new TransactionRollbackError();
    });
  } catch (error) {
    if (error instanceof TransactionRollbackError) return summaries;
    throw error;
  }
  await runAfterCommit(context, afterCommit);
  return summaries;
}

async function importFiles(tx: Context, files: Export[], options: ImportOptions): Promise<FileSummary[]> {
  await lockByName(tx.db, "import");
  // The planner's statistics know nothing of this transaction's rows, and would have it scan them for every batch.
  await tx.db.execute(sql`select set_config(name, 'off', true)
    from unnest(array['enable_seqscan', 'enable_hashjoin', 'enable_mergejoin', 'enable_bitmapscan', 'jit']) as name`);
  const now = tx.settings.now();
  const firebaseKey = options.firebaseHashConfig ? await loadFirebaseKey(tx, options.firebaseHashConfig) : undefined;
  const lines = files.reduce((sum, file) => sum + file.lines, 0);
  let linesDone = 0;

  const summaries: FileSummary[] = [];
  for (const file of files) {
    const { path, format } = file;
    const others = files
      .map((other) => other.format)
      .filter((other) => other.source === format.source && other !== format);
    const terms = { format, now, firebaseKey, mayWait: others.length === 0 };
    const rows = { created: 0, updated: 0, unchanged: 0, waiting: 0, skipped: 0, refused: 0 };
    const leftOut = new Map<string, number>();
    await startFile(tx);
    for await (const batch of batchesOf(file.rows())) {
      const findings: Finding[] = [];
      for (const { line, sourceId, outcome, messages, ...row } of await importBatch(tx, batch, terms)) {
        countLeftOut(leftOut, row.leftOut);
        rows[outcome] += 1;
        const kind = outcome === "refused" ? outcome : "note";
        for (const message of messages) findings.push({ path, line, sourceId, kind, message });
      }
      if (findings.length > 0) await options.onFindings(findings);
      options.onProgress?.(linesDone + (batch.at(-1)?.line ?? 0), lines);
    }
    linesDone += file.lines;
    summaries.push({
      path,
      format: format.name,
      encoding: file.encoding,
      rows,
      leftOut,
      advice: others.length === 0 ? format.ifAlone : undefined,
    });
  }
  await requireNoTwins(tx, now);
  return summaries;
}

async function loadFirebaseKey(tx: Context, path: string): Promise<{ id: string; bytes: number }> {
  const key = parseFirebaseKey(path, (await openTextFile(path)).head);
  return { id: await storeFirebaseKey(tx, key), bytes: Buffer.byteLength(key.signerKey, "base64") };
}

async function* batchesOf(rows: AsyncIterable<Row>): AsyncGenerator<Row[]> {
  let batch: Row[] = [];
  for await (const row of rows) {
    if (batch.push(row) < batchSize) continue;
    yield batch;
    batch = [];
  }
  if (batch.length > 0) yield batch;
}

/** A sign-up could not see this transaction's rows, and the unique index stops only a credential of the same type. */
async function requireNoTwins({ db }: Context, now: Date): Promise<void> {
  await db.execute(sql`set local enable_seqscan = on`);
  const started = sql`${now.toISOString()}::text::timestamptz`;
  const twins = await queryRows(
    db,
    sql`select 1 from ${credentials} as theirs
      where theirs.updated_at > ${started} and theirs.status = 'active' and exists (
        select 1 from ${credentials} as ours
        where ours.identifier = theirs.identifier and ours.usr_id <> theirs.usr_id and ours.created_at = ${started} offset 0)
      limit 1`,
  );
  if (twins.length > 0) throw signedUpMeanwhile();
}
