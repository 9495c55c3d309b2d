// Postgres.js 3 and 4.

import { type Answer, type Link, type Pool, type Sent, type Statement, takingTurns, transactionOn } from "./driver.ts";

interface RawResult extends Array<(Buffer | null)[]> {
  columns: { name: string; type: number }[] | null;
  count: number | null;
}

interface Query extends Promise<RawResult | RawResult[]> {
  raw(): Query;
  /** Set once it has a connection. */
  state: unknown;
  active: boolean;
  cancel(): Promise<unknown>;
  /** Version 3, whose `cancel` drops this promise and so cannot be kept from an unhandled rejection. */
  canceller?(query: Query): Promise<unknown>;
}

export interface PostgresClient {
  unsafe(text: string, params: unknown[], options: { prepare: boolean }): Query;
  savepoint?(work: (client: PostgresClient) => Promise<unknown>): Promise<unknown>;
  /** A reserved connection has none. */
  begin?(work: (client: PostgresClient) => Promise<unknown>): Promise<unknown> & { cancel?(): void };
  options?: { max: number; prepare?: boolean };
  /** Version 4. */
  stats?: { waiting: number; opening: number };
}

/** Undoes a column transform such as `postgres.camel`, by finding the name as the statement spells it. */
function nameIn(text: string, name: string): string {
  if (!/[A-Z-]/.test(name) || text.includes(`"${name}"`)) return name;
  const letters = (word: string): string => word.replace(/[_-]/g, "").toLowerCase();
  return text.match(/\w+/g)?.find((word) => letters(word) === letters(name)) ?? name;
}

function toAnswer(results: RawResult | RawResult[], { text, asArrays }: Statement): Answer {
  const result = ("count" in results ? results : results.at(-1)) as RawResult;
  return {
    fields: (result.columns ?? []).map(({ name, type }) => ({
      name: asArrays ? name : nameIn(text, name),
      dataTypeID: type,
    })),
    rows: [...result].map((row) => row.map((value) => value?.toString() ?? null)),
    rowCount: result.count,
  };
}

export function sendOn(client: PostgresClient, statement: Statement): Sent {
  // Unprepared, a statement with parameters takes a second round trip.
  const inlined = client.options?.prepare === false ? statement.inlined?.() : undefined;
  const [text, params] = inlined ? [inlined, []] : [statement.text, statement.params];
  const query = client.unsafe(text, params, { prepare: statement.name !== undefined }).raw();
  return {
    answer: query.then((results) => toAnswer(results, statement)),
    state() {
      return query.active ? "running" : query.state ? "pipelined" : "waiting";
    },
    cancel() {
      // Cancelling a pipelined query can close the connection under the one ahead of it. Version 3 loses a connection
      // whose first query is cancelled while it opens.
      if (query.active || (!query.state && !query.canceller))
        (query.canceller?.(query) ?? query.cancel()).catch(() => {});
    },
  };
}

export function postgresLink(client: PostgresClient): Link {
  const link: Link = { send: (statement) => sendOn(client, statement), takesScripts: true };
  const { savepoint } = client;
  if (!savepoint) return link;
  return { ...link, isolate: (work) => savepoint((inner) => work(postgresLink(inner))) as ReturnType<typeof work> };
}

export function postgresPool(client: PostgresClient): Pool {
  const { begin, options } = client;
  const link = postgresLink(client);
  if (!begin) {
    const inTurn = takingTurns();
    return {
      size: 1,
      only: link,
      isFull: () => true,
      send: (statement) => ({ answer: inTurn(() => link.send(statement).answer), state: () => "running", cancel() {} }),
      transaction: (work) => ({ result: inTurn(() => transactionOn(link, work)) }),
    };
  }
  return {
    size: Number(options?.max ?? 10),
    send: link.send,
    transaction(work) {
      const begun = begin((tx) => work(postgresLink(tx)));
      return { result: begun as ReturnType<typeof work>, withdraw: () => begun.cancel?.() };
    },
    ...(Number(options?.max) === 1 && { only: link }),
    ...(client.stats && {
      isFull: () => client.stats?.opening === 0 && client.stats.waiting > 0,
      queued: () => client.stats?.waiting ?? 0,
    }),
  };
}
