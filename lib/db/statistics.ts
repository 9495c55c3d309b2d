// A plan that was made for a small table reads all of a large one, and each connection keeps its plans until the table
// is analysed. Autovacuum does that a minute or more after a load, and on the embedded database never.
import type { Answer, Statement } from "./drivers/driver.ts";
import type { Scope } from "./scope.ts";

const rowsBetweenLooks = 500;

/** Analyses the tables that have grown by half since their statistics were taken, or that have none. */
export async function analyzeGrownTables(scope: Scope, whose: "ours" | "all"): Promise<void> {
  const text = `select format('%I.%I', nspname, relname) as name
    from pg_class join pg_namespace on pg_namespace.oid = relnamespace,
      lateral (select pg_relation_size(pg_class.oid) / current_setting('block_size')::int as pages) as size
    where relkind = 'r' and ${whose === "ours" ? "nspname = 'flametrench'" : "nspname !~ '^(pg_|information_schema$)'"}
      and pages > 4
      and (pages > relpages * 1.5 or not exists (select from pg_stats where schemaname = nspname and tablename = relname))`;
  const tables = (await scope.run({ text, params: [] })) as { name: string }[];
  if (tables.length > 0)
    await scope.run({ text: `analyze (skip_locked) ${tables.map(({ name }) => name)}`, params: [] });
}

export function watchGrowth(whose: "ours" | "all") {
  let inserted = 0;
  return {
    count({ text }: Statement, { rowCount }: Answer): void {
      if (/\binsert into\b/i.test(text)) inserted += rowCount || 1;
    },
    /** After a change. It never fails, since the change stands. */
    async analyzeIfDue(scope: Scope): Promise<void> {
      if (inserted < rowsBetweenLooks) return;
      inserted = 0;
      await scope.transaction((tx) => analyzeGrownTables(tx, whose), "long").catch(() => {});
    },
  };
}
