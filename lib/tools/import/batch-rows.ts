import type { Context } from "../../platform/context/context.ts";
import type { Verdict } from "./plan-batch.ts";
import type { Row } from "./reading/format.ts";
import { isRowProblem, refusal } from "./reading/problems.ts";
import type { Fields } from "./reading/record.ts";
import { firstSeen } from "./scratch-tables.ts";

export interface RowResult extends Verdict {
  line: number;
  sourceId: string | undefined;
  /** Its filled columns that do not come along. */
  leftOut: string[];
}

export interface ReadRow<Entry> extends RowResult {
  /** Absent once the row is refused or skipped. */
  entry?: Entry | undefined;
}

const batchSize = 1000;

export async function* batchesOf(rows: AsyncIterable<Row>): AsyncGenerator<Row[]> {
  let batch: Row[] = [];
  for await (const row of rows) {
    if (batch.push(row) < batchSize) continue;
    yield batch;
    batch = [];
  }
  if (batch.length > 0) yield batch;
}

/** `read` gives the row its id and notes as it goes. It skips the row by returning nothing, or throws its `refusal`. */
export function readRow<Entry>(
  row: Row,
  read: (fields: Fields, result: RowResult) => Entry | undefined,
): ReadRow<Entry> {
  const result: RowResult = { line: row.line, sourceId: undefined, outcome: "skipped", messages: [], leftOut: [] };
  try {
    if ("problem" in row) throw refusal(row.problem);
    const entry = read(row.fields, result);
    return { ...result, entry };
  } catch (error) {
    if (!isRowProblem(error)) throw error;
    return { ...result, outcome: "refused", messages: [error.message], leftOut: [] };
  }
}

export function entriesOf<Entry>(rows: ReadRow<Entry>[]): Entry[] {
  return rows.flatMap(({ entry }) => entry ?? []);
}

export async function refuseRepeats<Entry>(
  tx: Context,
  rows: ReadRow<Entry>[],
  keyOf: (entry: Entry) => string,
  message = "An earlier row has the same id.",
): Promise<void> {
  const unseen = await firstSeen(tx, entriesOf(rows).map(keyOf));
  for (const row of rows) {
    if (row.entry && !unseen.delete(keyOf(row.entry)))
      Object.assign(row, { entry: undefined, outcome: "refused", messages: [message] });
  }
}

/** `verdicts` are those of `entriesOf(rows)`. A row that is not imported loses its notes. */
export function withVerdicts<Entry>(rows: ReadRow<Entry>[], verdicts: Verdict[]): RowResult[] {
  for (const [index, row] of rows.filter(({ entry }) => entry).entries()) {
    const { outcome, messages } = verdicts[index] as Verdict;
    const isImported = outcome !== "refused" && outcome !== "skipped";
    Object.assign(row, { outcome, messages: isImported ? [...new Set([...row.messages, ...messages])] : messages });
  }
  return rows;
}
