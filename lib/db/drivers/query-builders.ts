// A transaction of Kysely or Prisma. Both give rows as objects with values of their own making, in which two columns of
// one name are one. So each row comes as JSON.
import type { Answer, Link, Statement } from "./driver.ts";

export interface KyselyTransaction {
  isTransaction: boolean;
  withoutPlugins(): { executeQuery(query: object): Promise<{ rows: object[]; numAffectedRows?: bigint }> };
}
export interface PrismaTransaction {
  $queryRawUnsafe(text: string, ...values: unknown[]): PromiseLike<object[]>;
}

type Query = (text: string, params: unknown[]) => Promise<object[]>;

/** A statement that changes rows in a `with` cannot go inside another. */
function canWrap(text: string): boolean {
  const keywords = text.replace(/--.*|'[^']*'|"[^"]*"/g, "");
  if (/^\s*with\b.*\bas\s*\(\s*(insert|update|delete)\b/is.test(keywords)) return false;
  return /^[\s(]*select\b|^\s*with\b(?!.*\b(insert into|update\s+set|delete from)\b)|\breturning\b/is.test(keywords);
}

async function ask(query: Query, { text, params }: Statement): Promise<Answer> {
  const asJson = `with flametrench_row as (${text}\n) select (select json_agg(json_build_array(key, value))
    from json_each(row_to_json(flametrench_row)))::text as entries from flametrench_row`;
  const entries: [string, unknown][][] = canWrap(text)
    ? (await query(asJson, params)).map((row) => JSON.parse(Object.values(row)[0] ?? "[]"))
    : (await query(text, params)).map(Object.entries);
  return {
    fields: (entries[0] ?? []).map(([name]) => ({ name, dataTypeID: 0 })),
    rows: entries.map((row) => row.map(([, value]) => value)),
    rowCount: entries.length,
  };
}

function linkOn(query: Query): Link {
  return {
    takesScripts: false,
    send: (statement) => ({ answer: ask(query, statement), state: () => "running", cancel() {} }),
  };
}

export function kyselyLink(transaction: KyselyTransaction): Link {
  const plain = transaction.withoutPlugins();
  return linkOn(async (sql, parameters) => {
    const query = { kind: "RawNode", sqlFragments: [sql], parameters: [] };
    return (await plain.executeQuery({ sql, parameters, query, queryId: { queryId: "flametrench" } })).rows;
  });
}

export function prismaLink(transaction: PrismaTransaction): Link {
  return linkOn(async (text, params) => transaction.$queryRawUnsafe(text, ...params));
}
