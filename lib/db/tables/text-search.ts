import { type Column, type SQL, sql } from "drizzle-orm";

/**
 * What a text index holds: each run of three characters. Our own function, and not pg_trgm, so that it needs no
 * extension on any host.
 */
export function trigramsOf(text: Column | SQL): SQL {
  return sql`flametrench.trigrams(${text})`;
}

/** `lower` follows the database's locale: under C it knows only A to Z, and under Turkish it makes ı of I. */
export function foldCase(text: Column | SQL): SQL {
  return sql`flametrench.fold_case(${text})`;
}

const lowered = (query: string): SQL => foldCase(sql`${query.normalize("NFC")}::text`);

export function contains(text: Column | SQL, query: string): SQL {
  return sql`strpos(${foldCase(text)}, ${lowered(query)}) > 0`;
}

/** Through an index on `trigramsOf(text)`. It also passes a text that has the query's runs in another order. */
export function mayContain(text: Column | SQL, query: string): SQL {
  return sql`${trigramsOf(text)} @@ flametrench.trigram_query(${lowered(query)})`;
}

/** `contains`, through that index. */
export function containsByIndex(text: Column | SQL, query: string): SQL {
  return sql`${mayContain(text, query)} and ${contains(text, query)}`;
}
