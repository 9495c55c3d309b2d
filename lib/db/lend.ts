// When one branch of a `Promise.all` throws, the others go on. On a connection that has dropped the user's role by then,
// their queries would run with no policy. So `asUser` lends its work a handle that it can take back.
import { setImmediate } from "node:timers/promises";
import { is } from "drizzle-orm";
import type { Cache } from "drizzle-orm/cache/core";
import { type PgPreparedQuery, type PgSession, PgTransaction, type PreparedQueryConfig } from "drizzle-orm/pg-core";
import { invalidSetup } from "../errors/flametrench-error.ts";
import { deniedByDatabase, hasSqlState } from "./failures.ts";

export interface Loan<Handle> {
  handle: Handle;
  /** What its latest query threw, if one did. Known for Drizzle alone. */
  failure?: unknown;
  /** Refuses further queries, and lets those that were sent go first. */
  end(): Promise<void>;
}

/** The parts of a Drizzle transaction that its types hide. */
interface Transaction {
  constructor: new (dialect: unknown, session: PgSession, schema: unknown, nestedIndex: number) => Transaction;
  dialect: unknown;
  session: PgSession;
  schema: unknown;
  nestedIndex: number;
  transaction(work: (savepoint: Transaction) => unknown): Promise<unknown>;
}
type Send = (query: () => Promise<unknown>) => Promise<unknown>;

const ignore = (): void => {};

/** A copy whose every query goes through `send`, also one that was built or prepared earlier. */
function sendingThrough(tx: Transaction, send: Send, refuseIfEnded: () => void): Transaction {
  const session: PgSession = Object.create(tx.session);
  session.prepareQuery = <Config extends PreparedQueryConfig>(...terms: Parameters<PgSession["prepareQuery"]>) => {
    const prepared = tx.session.prepareQuery(...terms) as PgPreparedQuery<Config>;
    const execute = prepared.execute.bind(prepared);
    return Object.assign(prepared, { execute: (...values: []) => send(() => execute(...values)) });
  };
  const copy = new tx.constructor(tx.dialect, session, tx.schema, tx.nestedIndex);
  const openSavepoint = copy.transaction.bind(copy);
  copy.transaction = async (work) => {
    refuseIfEnded();
    return openSavepoint((savepoint) => work(sendingThrough(savepoint, send, refuseIfEnded)));
  };
  return copy;
}

/** Any other client is stopped when it is next touched. Its methods get the client itself, for its private fields. */
function watching<Handle extends object>(handle: Handle, refuseIfEnded: () => void): Handle {
  return new Proxy(handle, {
    get(target, key) {
      refuseIfEnded();
      const value: unknown = Reflect.get(target, key);
      if (typeof value !== "function") return value;
      return new Proxy(value, { apply: (method, _, terms) => Reflect.apply(method, target, terms) });
    },
    apply(target, self, terms) {
      refuseIfEnded();
      return Reflect.apply(target as () => unknown, self, terms);
    },
  });
}

/** Drizzle's cache knows a query by its text, and would hand one user's rows to the next. Gives the way back. */
function bypassCache(handle: object): () => void {
  const { session } = handle as { session?: { cache?: Cache; options?: object } };
  if (!session?.cache) return ignore;
  const { cache, options } = session;
  const bypass = { strategy: () => "explicit", get() {}, put() {}, onMutate: cache.onMutate.bind(cache) };
  // A savepoint's session is made from `options`.
  Object.assign(session, { cache: bypass, options: { ...options, cache: bypass } });
  return () => Object.assign(session, { cache, options });
}

export function lend<Handle extends object>(handle: Handle): Loan<Handle> {
  const sent: Promise<unknown>[] = [];
  let hasEnded = false;
  function refuseIfEnded(): void {
    if (hasEnded) throw invalidSetup("This query was sent after its asUser had ended. Await it inside.");
  }
  const send: Send = async (query) => {
    refuseIfEnded();
    const answer = query().catch((error: unknown) => {
      const failure = deniedByDatabase(error) ?? error;
      // Once a transaction has failed, every later query fails for that reason alone.
      if (!hasSqlState(error, "25P02")) loan.failure = failure;
      throw failure;
    });
    sent.push(answer.then(ignore, ignore));
    return answer;
  };

  const isDrizzle = is(handle, PgTransaction);
  const restoreCache = bypassCache(handle);
  const loan: Loan<Handle> = {
    handle: isDrizzle
      ? (sendingThrough(handle as unknown as Transaction, send, refuseIfEnded) as unknown as Handle)
      : watching(handle, refuseIfEnded),
    async end() {
      hasEnded = true;
      await (isDrizzle ? Promise.all(sent) : setImmediate());
      restoreCache();
    },
  };
  return loan;
}
