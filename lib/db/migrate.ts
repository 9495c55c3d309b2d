import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "drizzle-orm";
import { advisoryLockCall, takeAdvisoryLock } from "./advisory-locks.ts";
import { type Database, onlyRow, queryRows } from "./database.ts";
import { isDeadlock, isLockTimeout } from "./failures.ts";
import { ownDatabase, runTransaction } from "./own-database.ts";
import { setLocally } from "./scope.ts";
import { limits } from "./waiting.ts";

/** Something that a database must have, such as a folder of migrations or a set of functions. */
export interface MigrationSet {
  /** The statements of each migration that this database lacks. */
  findPending(db: Database): Promise<string[][]>;
  /** The same for any database. A step runs `unless` that SQL condition holds. */
  steps: { statements: string[]; unless: string }[];
  /** A node serves without it. */
  isOptional?: boolean;
}

/** For steps whose conditions can be asked of any database. */
export function conditionalSteps(steps: MigrationSet["steps"]): MigrationSet {
  return {
    steps,
    async findPending(db) {
      const query = sql.raw(`select array[${steps.map(({ unless }) => unless)}] as done`);
      const { done } = onlyRow(await queryRows<{ done: boolean[] }>(db, query));
      return steps.filter((_, index) => !done[index]).map(({ statements }) => statements);
    },
  };
}

// A new value of an enum cannot be used until it is committed.
const needsCommit = (statements: string[]): boolean =>
  statements.some((text) => /\balter\s+type\b[^;]*\badd\s+value\b/i.test(text));

const triesForTables = 10;

/**
 * Applies the sets in order, and counts the migrations. Drizzle's own migrator takes no lock, and cannot run inside a
 * transaction that holds one.
 */
export async function migrate(db: Database, sets: MigrationSet[]): Promise<number> {
  let [applied, tries] = [0, 0];
  while ((await countPendingMigrations(db, sets)) > 0) {
    try {
      const round = await runTransaction(db, "long", (tx) => applyPending(tx, sets));
      applied += round.applied;
      // Not asked again, or two nodes with different models would replace each other's for ever.
      if (round.isWhole) break;
    } catch (error) {
      tries += 1;
      if (!(isLockTimeout(error) || isDeadlock(error)) || tries === triesForTables) throw error;
      await sleep(limits.lockMs);
    }
  }
  return applied;
}

/** All that one transaction can take. */
async function applyPending(tx: Database, sets: MigrationSet[]): Promise<{ applied: number; isWhole: boolean }> {
  await takeAdvisoryLock(tx, "migrations");
  // Whoever wants a table queues behind a migration that waits for it, so the migration gives way and tries again.
  await tx.execute(sql.raw(`select ${setLocally({ lock_timeout: limits.lockMs / 2 })}`));
  let applied = 0;
  for (const set of sets) {
    for (const statements of await set.findPending(tx)) {
      for (const statement of statements) await tx.execute(sql.raw(statement));
      applied += 1;
      if (needsCommit(statements)) return { applied, isWhole: false };
    }
  }
  return { applied, isWhole: true };
}

export async function countPendingMigrations(db: Database, sets: MigrationSet[]): Promise<number> {
  let count = 0;
  for (const set of sets) count += (await set.findPending(ownDatabase(db))).length;
  return count;
}

/** What `migrate` does, for psql. It skips what a database already has, so it needs no look at one. */
export function migrationScript(sets: MigrationSet[]): string {
  const begin = [
    "begin isolation level read committed, read write",
    "set local statement_timeout = 0",
    advisoryLockCall("migrations"),
  ];
  const steps = sets
    .flatMap((set) => set.steps)
    .flatMap(({ statements, unless }) => {
      const executes = statements.map((text) => `execute $statement$\n${text.trim()}\n$statement$;\n`);
      const step = `do $migration$ begin if not ${unless} then\n${executes.join("")}end if; end $migration$`;
      return needsCommit(statements) ? [step, "commit", ...begin] : [step];
    });
  return `${[...begin, ...steps, "commit"].join(";\n\n")};\n`;
}
