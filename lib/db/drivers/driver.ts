import type { PgDatabase, PgQueryResultHKT } from "drizzle-orm/pg-core";
export interface Statement {
  text: string;
  params: unknown[];
  /** Prepares it, where the driver allows that. */
  name?: string;
  /** The same with no parameters, for a driver that cannot prepare it. Servers log such a text, so it must hold no secret. */
  inlined?: (() => string) | undefined;
  /** Rows as arrays, and not as objects. */
  asArrays?: boolean;
  signal?: AbortSignal | undefined;
  /** How long it may work before it stops itself. Only time beyond that suggests a wait for a lock. */
  budgetMs?: number;
}

/** As `pg` shapes it. Values are the server's own text, untouched by the host's parsers and transforms. */
export interface Answer {
  fields: { name: string; dataTypeID: number }[];
  rows: unknown[][];
  rowCount: number | null;
}

export interface Sent {
  answer: Promise<Answer>;
  /** "pipelined": it has a connection, on which another statement is running. */
  state(): "waiting" | "pipelined" | "running";
  /** Does what the driver safely can, which may be nothing. */
  cancel(): void;
}

/** One connection. */
export interface Link {
  send(statement: Statement): Sent;
  /** Whether one text may hold several statements. */
  takesScripts: boolean;
  /** For a driver that fails a whole transaction for any error outside a savepoint of its own making. */
  isolate?<Result>(work: (link: Link) => Promise<Result>): Promise<Result>;
  /** True if the driver knows that no transaction is open. */
  isIdle?(): boolean;
}

export interface Pool {
  size: number;
  /** Sends a read. */
  send(statement: Statement): Sent;
  /** `withdraw` leaves the queue for a connection, where the driver can. */
  transaction<Result>(
    work: (link: Link) => Promise<Result>,
    access: "read" | "write",
  ): { result: Promise<Result>; withdraw?(): void };
  /** False while a wait has another cause, such as a connection that is being opened. Absent if the driver hides it. */
  isFull?(): boolean;
  /** How many wait for a connection, the host's callers among them. */
  queued?(): number;
  /** Its only connection, on which the host can run a `begin` of its own. */
  only?: Link;
  /** The driver's own parsers cannot be bypassed. */
  parsesValues?: boolean;
  /** PGlite, which has no autovacuum. */
  isEmbedded?: boolean;
  /** True inside a transaction that holds the only connection. */
  isHeldByCaller?(): boolean;
}

/** Lets a client of our own making bring its `Pool` along. */
export const poolKey = Symbol.for("flametrench.pool");

/** A statement that can be sent only once `ready` has resolved. */
export function sendWhen<Value>(ready: Promise<Value>, send: (value: Value) => Sent): Sent {
  let sent: Sent | undefined;
  return {
    answer: ready.then((value) => {
      sent = send(value);
      return sent.answer;
    }),
    state: () => sent?.state() ?? "waiting",
    cancel: () => sent?.cancel(),
  };
}

/** Begins and ends a transaction on a connection that the caller has to itself. */
export async function transactionOn<Result>(link: Link, work: (link: Link) => Promise<Result>): Promise<Result> {
  const run = (text: string): Promise<Answer> => link.send({ text, params: [] }).answer;
  await run("begin");
  try {
    const result = await work(link);
    await run("commit");
    return result;
  } catch (error) {
    // It fails only on a lost connection, and the first error says more.
    await run("rollback").catch(() => {});
    throw error;
  }
}

/** Runs tasks one after another. */
export function takingTurns(): <Result>(task: () => Promise<Result>) => Promise<Result> {
  let last: Promise<unknown> = Promise.resolve();
  return (task) => {
    const result = last.then(task);
    last = result.catch(() => {});
    return result;
  };
}

/** Drivers disagree on whether a raw result is the rows or holds them. */
export function rowsOf<Row>(result: unknown): Row[] {
  return (Array.isArray(result) ? result : (result as { rows: Row[] }).rows) as Row[];
}

/** A Drizzle database or transaction, on any PostgreSQL driver. */
export type Database = PgDatabase<PgQueryResultHKT>;
