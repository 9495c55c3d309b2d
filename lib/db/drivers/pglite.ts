import type { PGlite, Transaction } from "@electric-sql/pglite";
import { decodedTypes } from "./decode.ts";
import type { Link, Pool } from "./driver.ts";

export type PgliteClient = Pick<PGlite, "query" | "transaction"> & { ready?: boolean };

const options = {
  rowMode: "array" as const,
  parsers: Object.fromEntries(decodedTypes.map((type) => [type, (text: string) => text])),
};

export function pgliteLink(client: Pick<Transaction, "query">): Link {
  return {
    takesScripts: false,
    send: ({ text, params }) => ({
      answer: client
        .query<unknown[]>(text, params, options)
        .then((got) => ({ ...got, rowCount: got.affectedRows ?? 0 })),
      // A running statement blocks the event loop, so nobody sees it run.
      state: () => "waiting",
      cancel() {},
    }),
  };
}

export function pglitePool(client: PgliteClient): Pool {
  const link = pgliteLink(client);
  return {
    size: 1,
    only: link,
    isEmbedded: true,
    isFull: () => client.ready !== false,
    send: link.send,
    transaction: (work) => ({ result: client.transaction((tx) => work(pgliteLink(tx))) }),
  };
}
