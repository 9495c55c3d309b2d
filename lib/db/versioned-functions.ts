// A function is installed under a name that ends in a hash of its text, so no version replaces one that another node
// calls. The catalog alone says which are there: no record can fall out of step after a restore or a copy.
import { hash } from "node:crypto";
import { sql } from "drizzle-orm";
import { queryRows } from "./database.ts";
import type { MigrationSet } from "./migrate.ts";

export interface VersionedFunctions<Name extends string> extends MigrationSet {
  /** What SQL calls each one by, schema included. */
  names: Record<Name, string>;
}

const installed = `select 'flametrench.' || proname as name from pg_proc where pronamespace = to_regnamespace('flametrench')`;

/** A caller's own path, or a temporary table, must not choose what a function reads with its owner's rights. */
const pinPath = (
  name: string,
): string => `do $$ begin execute format('alter function ${name} set search_path = %s, pg_temp',
  coalesce(nullif(nullif(current_setting('search_path'), ''), '""'), 'pg_catalog')); end $$`;

/**
 * Each source is one `CREATE FUNCTION flametrench.name(…)`, and calls the others as `flametrench.other(…)`. Its hash
 * covers theirs, so a change renames every function that leads to it.
 */
export function versionedFunctions<Name extends string>(sources: Record<Name, string>): VersionedFunctions<Name> {
  const names = {} as Record<Name, string>;
  // Callees come first, since PostgreSQL checks a body in SQL as it creates it.
  const functions: { name: string; statements: string[] }[] = [];

  function nameOf(name: Name, callers: Name[]): string {
    if (Object.hasOwn(names, name)) return names[name];
    if (callers.includes(name)) throw new Error(`SQL functions call each other: ${[...callers, name].join(", ")}.`);
    const own = `flametrench.${name}(`;
    // PostgreSQL cuts a name at 63 bytes.
    if (!sources[name].includes(`CREATE FUNCTION ${own}`) || name.length > 50)
      throw new Error(`The source of ${name} must have "CREATE FUNCTION ${own}", with a name of at most 50 letters.`);
    const linked = sources[name].replace(/\bflametrench\.(\w+)\(/g, (call, callee: Name) =>
      callee !== name && Object.hasOwn(sources, callee) ? `${nameOf(callee, [...callers, name])}(` : call,
    );
    names[name] = `flametrench.${name}_${hash("sha256", linked).slice(0, 12)}`;
    const creating = linked.replaceAll(own, `${names[name]}(`);
    functions.push({
      name: names[name],
      statements: linked.includes("SECURITY DEFINER") ? [creating, pinPath(names[name])] : [creating],
    });
    return names[name];
  }
  for (const name of Object.keys(sources)) nameOf(name as Name, []);

  return {
    names,
    steps: functions.map(({ name, statements }) => ({ statements, unless: `'${name}' in (${installed})` })),
    async findPending(db) {
      const present = new Set((await queryRows<{ name: string }>(db, sql.raw(installed))).map(({ name }) => name));
      const missing = functions.filter(({ name }) => !present.has(name));
      return missing.length > 0 ? [missing.flatMap(({ statements }) => statements)] : [];
    },
  };
}
