// What a run must remember is kept in the database, so that memory does not grow with the rows.
import { sql } from "drizzle-orm";
import { queryRows } from "../../db/database.ts";
import type { Context } from "../../platform/context/context.ts";

/** What was skipped as deleted, and for an org, its first owner's id at the source. */
type Topic = "skipped users" | "skipped orgs" | "owners";

const json = (value: unknown) => sql`${JSON.stringify(value)}::text::json`;

export async function startRun({ db }: Context): Promise<void> {
  await db.execute(sql`create temporary table flametrench_seen (key text collate "C" primary key) on commit drop`);
  await db.execute(
    sql`create temporary table flametrench_facts (key text collate "C" primary key, value text) on commit drop`,
  );
}

export async function startFile({ db }: Context): Promise<void> {
  await db.execute(sql`truncate pg_temp.flametrench_seen`);
}

/** Those of these keys that the file being read has not had before. */
export async function firstSeen({ db }: Context, keys: string[]): Promise<Set<string>> {
  const inserted = await queryRows<{ key: string }>(
    db,
    sql`insert into pg_temp.flametrench_seen select json_array_elements_text(${json(keys)}) on conflict do nothing returning key`,
  );
  return new Set(inserted.map(({ key }) => key));
}

/** Keeps a value for each of the source's ids. The first one stays. */
export async function remember(
  { db }: Context,
  source: string,
  topic: Topic,
  facts: [id: string, value?: string][],
): Promise<void> {
  if (facts.length === 0) return;
  await db.execute(sql`insert into pg_temp.flametrench_facts
    select ${`${source} ${topic} `}::text || (fact ->> 0), fact ->> 1 from json_array_elements(${json(facts)}) as fact
    on conflict do nothing`);
}

export async function recall(
  { db }: Context,
  source: string,
  topic: Topic,
  ids: string[],
): Promise<Map<string, string | null>> {
  if (ids.length === 0) return new Map();
  const rows = await queryRows<{ id: string; value: string | null }>(
    db,
    sql`select id, facts.value from json_array_elements_text(${json(ids)}) as asked (id)
      join pg_temp.flametrench_facts as facts on key = ${`${source} ${topic} `}::text || id`,
  );
  return new Map(rows.map(({ id, value }) => [id, value]));
}
