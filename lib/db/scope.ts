import { decodeRows } from "./drivers/decode.ts";
import type { Answer, Link, Pool, Statement } from "./drivers/driver.ts";
import { limits, settlesBefore } from "./waiting.ts";

/**
 * - "repeatable": `work` may be run again, after a deadlock or to wait for a lock without crowding others out.
 * - "once": it is run once.
 * - "urgent": it is run once, and does not queue behind our other writes. For a brief statement that waits for no row.
 * - "long": a migration, import or copy. It is run once, waits long for locks, and the server's timeouts are lifted.
 */
export type TransactionKind = "repeatable" | "once" | "urgent" | "long";

/** Where our statements run: on a pool, in a transaction of ours, or in the host's. */
export interface Scope {
  run(statement: Statement): Promise<unknown[]>;
  transaction<Result>(work: (scope: Scope) => Promise<Result>, kind: TransactionKind): Promise<Result>;
  /** Absent in a transaction. */
  pool?: Pool;
}

const readsByName = new Map<string, boolean>();

/** A read changes nothing and locks no row, so it can go without a transaction, and be sent twice. */
export function isRead({ text, name }: Statement): boolean {
  const known = name === undefined ? undefined : readsByName.get(name);
  if (known !== undefined) return known;
  const keywords = text.replace(/--.*|'[^']*'|"[^"]*"/g, "");
  const reads =
    /^[\s(]*(select|with)\b/i.test(keywords) &&
    !/\b(insert|update|delete|merge|for (key )?share|pg_advisory_\w+)\b/i.test(keywords);
  if (name !== undefined) readsByName.set(name, reads);
  return reads;
}

/** What a transaction of ours sets, whatever the server, the role or the host has. */
export function pinnedSettings(kind: TransactionKind, lockMs = limits.lockMs): Record<string, string> {
  const always = { DateStyle: "ISO", jit: "off" };
  if (kind !== "long") return { ...always, lock_timeout: String(lockMs) };
  const lifted = { statement_timeout: "0", idle_in_transaction_session_timeout: "0" };
  return { ...always, ...lifted, lock_timeout: String(limits.longLockMs) };
}

/** Expressions that set them until the transaction ends. */
export function setLocally(settings: Record<string, unknown>): string {
  return Object.entries(settings)
    .map(([name, value]) => `set_config('${name}', $value$${value}$value$, true)`)
    .join(", ");
}

/** In one round trip, where the driver allows it. Gives the first row of the last statement. */
export async function runScript(link: Link, texts: string[]): Promise<unknown[]> {
  let answer: Answer | undefined;
  for (const text of link.takesScripts ? [texts.join("; ")] : texts)
    answer = await link.send({ text, params: [], asArrays: true }).answer;
  return answer?.rows[0] ?? [];
}

/** Cancels the statement when its signal aborts, or when `isLate` says so. */
export async function runOn(link: Link, statement: Statement, isLate?: () => boolean): Promise<Answer> {
  const { signal } = statement;
  signal?.throwIfAborted();
  const sent = link.send(statement);
  if ((signal || isLate) && !(await settlesBefore(sent.answer, () => signal?.aborted || isLate?.()))) sent.cancel();
  return sent.answer.catch((error: unknown) => {
    signal?.throwIfAborted();
    throw error;
  });
}

/** Undoes what `work` did if it fails. `opened` is the answer to the last of `opening`. */
export async function underSavepoint<Result>(
  link: Link,
  work: (link: Link, opened: unknown[]) => Promise<Result>,
  { opening = [], closing = () => [] }: { opening?: string[]; closing?(opened: unknown[]): string[] } = {},
): Promise<Result> {
  const release = "release savepoint flametrench";
  const opened = await runScript(link, ["savepoint flametrench", ...opening]);
  try {
    const result = await (link.isolate ? link.isolate((inner) => work(inner, opened)) : work(link, opened));
    await runScript(link, [...closing(opened), release]);
    return result;
  } catch (error) {
    // It fails only on a lost connection, and the first error says more.
    await runScript(link, ["rollback to savepoint flametrench", release]).catch(() => {});
    throw error;
  }
}

/** Runs `work` in the transaction or savepoint that was just opened on `link`. */
export async function inOpenScope<Result>(
  link: Link,
  onAnswer: (statement: Statement, answer: Answer) => void,
  work: (scope: Scope) => Promise<Result>,
): Promise<Result> {
  let isOpen = true;
  function openLink(): Link {
    // By now the connection may be someone else's.
    if (!isOpen) throw Object.assign(new Error("The transaction has ended."), { code: "UNSAFE_TRANSACTION" });
    return link;
  }
  try {
    return await work({
      async run(statement) {
        const answer = await runOn(openLink(), statement);
        onAnswer(statement, answer);
        return decodeRows(answer, statement.asArrays);
      },
      transaction: async (nested) => underSavepoint(openLink(), (inner) => inOpenScope(inner, onAnswer, nested)),
    });
  } finally {
    isOpen = false;
  }
}
