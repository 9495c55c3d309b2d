// The `pg` package.
import type { Client, Connection, Pool as PgPool } from "pg";
import {
  type Answer,
  type Link,
  type Pool,
  type Sent,
  type Statement,
  sendWhen,
  takingTurns,
  transactionOn,
} from "./driver.ts";

/** What `pg` has and does not declare. The native client has no `connection`. */
type PgClient = Client & { processID?: number; secretKey?: number };
type PgConnection = Connection & {
  connect(portOrPath: number | string, host?: string): void;
  cancel(processId?: number, secretKey?: number): void;
};

const types = { getTypeParser: () => (text: string) => text };
const cancelLimitMs = 2000;

/** What `Client.cancel` does, but it resolves when the server has taken the request, and a failure is no crash. */
function requestCancel(client: PgClient): Promise<void> {
  const Connection = client.connection?.constructor as (new () => PgConnection) | undefined;
  if (!Connection) return Promise.resolve();
  const connection = new Connection();
  const timer = setTimeout(() => connection.stream.destroy(), cancelLimitMs);
  return new Promise<void>((resolve) => {
    connection.on("connect", () => connection.cancel(client.processID, client.secretKey));
    connection.on("error", () => resolve()).on("end", resolve);
    if (client.host.startsWith("/")) connection.connect(`${client.host}/.s.PGSQL.${client.port}`);
    else connection.connect(client.port, client.host);
  }).finally(() => clearTimeout(timer));
}

function sendOn(client: PgClient, { text, params, name }: Statement): Sent {
  let cancelling: Promise<void> | undefined;
  let isAnswered = false;
  const answer = client
    .query({ text, values: params, name, rowMode: "array", types })
    // A late request would cancel the connection's next statement.
    .finally(() => {
      isAnswered = true;
      return cancelling;
    })
    .then((results) => [results].flat().at(-1) as Answer);
  return {
    answer,
    state: () => "running",
    cancel() {
      if (!isAnswered) cancelling ??= requestCancel(client);
    },
  };
}

export function pgLink(client: PgClient): Link {
  return {
    send: (statement) => sendOn(client, statement),
    takesScripts: true,
    isIdle: () => client.getTransactionStatus?.() === "I",
  };
}

interface Lease {
  link: Link;
  release(): void;
}

function leasing(lease: () => Promise<Lease>): Pick<Pool, "send" | "transaction"> {
  return {
    send: (statement) =>
      sendWhen(lease(), ({ link, release }) => {
        const sent = link.send(statement);
        return { ...sent, answer: sent.answer.finally(release) };
      }),
    transaction: (work) => ({
      result: lease().then(({ link, release }) => transactionOn(link, work).finally(release)),
    }),
  };
}

export function pgPool(source: PgPool | Client): Pool {
  if (!("totalCount" in source)) {
    const [link, inTurn] = [pgLink(source), takingTurns()];
    const lease = (): Promise<Lease> =>
      new Promise((grant) => inTurn(() => new Promise<void>((release) => grant({ link, release }))));
    return { size: 1, only: link, isFull: () => true, ...leasing(lease) };
  }

  let opening = 0;
  const lease = async (): Promise<Lease> => {
    const before = source.totalCount;
    const connecting = source.connect();
    const opened = source.totalCount - before;
    opening += opened;
    const client = await connecting.finally(() => {
      opening -= opened;
    });
    // Without a listener, a connection that breaks while it is out of the pool ends the process.
    const ignore = (): void => {};
    client.on("error", ignore);
    return {
      link: pgLink(client),
      release() {
        client.off("error", ignore);
        client.release();
      },
    };
  };
  return {
    size: source.options?.max ?? 10,
    isFull: () => opening === 0 && source.waitingCount > 0,
    queued: () => source.waitingCount,
    ...leasing(lease),
  };
}
