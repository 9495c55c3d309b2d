import { hash } from "node:crypto";
import type { Database } from "./database.ts";
import type { Statement } from "./drivers/driver.ts";
import { runStatement } from "./own-database.ts";

export interface PreparedStatement {
  name: string;
  text: string;
  inlined?(): string;
}

export function preparedStatement(text: string): PreparedStatement {
  return { name: `flametrench_${hash("sha256", text).slice(0, 24)}`, text };
}

/**
 * Only what has a name is prepared, and planning costs several times what running does. When `signal` aborts, the
 * statement is cancelled on the server and this throws the signal's reason. That fails a transaction that it is in.
 */
export async function runPrepared<Row>(
  db: Database,
  { name, text, inlined }: PreparedStatement,
  params: unknown[],
  { signal, budgetMs = 0 }: Pick<Statement, "signal" | "budgetMs"> = {},
): Promise<Row[]> {
  return (await runStatement(db, { text, params, name, inlined, signal, budgetMs })) as Row[];
}

/** An array as text, for `$1::text::text[]`: drivers disagree on how to send a real one. */
export function textArray(values: string[]): string {
  if (values.length === 0) return "{}";
  const escaped = /["\\]/.test(values.join("")) ? values.map((value) => value.replace(/["\\]/g, "\\$&")) : values;
  return `{"${escaped.join('","')}"}`;
}
