// Any other driver, through Drizzle's session for it.

import { type Answer, type Database, type Link, type Pool, rowsOf, type Statement } from "./driver.ts";

async function ask(db: Database, { text, params, name, asArrays = false }: Statement): Promise<Answer> {
  const asTheyAre = asArrays ? (rows: unknown[][]) => rows : undefined;
  const query = db._.session.prepareQuery({ sql: text, params }, undefined, name, asArrays, asTheyAre);
  const rows = rowsOf<object>(await query.execute());
  const fields = Object.keys(rows[0] ?? {}).map((name) => ({ name, dataTypeID: 0 }));
  return { fields, rows: rows.map(Object.values), rowCount: rows.length };
}

export function otherLink(db: Database): Link {
  return {
    takesScripts: false,
    send: (statement) => ({ answer: ask(db, statement), state: () => "running", cancel() {} }),
    isolate: (work) => db.transaction((tx) => work(otherLink(tx))),
  };
}

export function otherPool(db: Database): Pool {
  return {
    size: 10,
    parsesValues: true,
    send: otherLink(db).send,
    transaction: (work) => ({ result: db.transaction((tx) => work(otherLink(tx))) }),
  };
}
