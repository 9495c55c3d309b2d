import type { Cache } from "drizzle-orm/cache/core";
import { PgDialect } from "drizzle-orm/pg-core";
import { z } from "zod";
import { everyone, OpaqueId, type SubjectRef, userSubject, visitor } from "../authorization/model/names.ts";
import { policiesOf } from "../authorization/policies/policies.ts";
import type { Database } from "../db/database.ts";
import { type Link, takingTurns } from "../db/drivers/driver.ts";
import { findDriver } from "../db/drivers/find-driver.ts";
import { deniedByDatabase, hasSqlState, toFlametrenchError } from "../db/failures.ts";
import { migrate } from "../db/migrate.ts";
import { connectionsOf, ownDatabase } from "../db/own-database.ts";
import { processWide, remembered } from "../db/remembered.ts";
import { runScript, setLocally, underSavepoint } from "../db/scope.ts";
import { invalidSetup } from "../errors/flametrench-error.ts";
import { parseInput } from "../input/parse-input.ts";
import { migratesItself, type Runtime } from "./runtime.ts";

const Who = z.strictObject({
  id: OpaqueId.refine((id) => id !== everyone, "must be one user's id, or null").nullable(),
});

const registry = processWide("as-user", {
  acting: new WeakSet<object>(),
  turns: new WeakMap<object, ReturnType<typeof takingTurns>>(),
});

export function refuseInsideAsUser(handle: object): void {
  if (!registry.acting.has(handle)) return;
  throw invalidSetup(
    "Our tables are closed inside asUser. Open the transaction yourself, and call ft.within(tx) before or after ft.within(tx).asUser.",
  );
}

function subjectFor(id: unknown): SubjectRef {
  const who = parseInput(Who, { id }).id;
  return who === null ? visitor : userSubject(who);
}

function requirePolicies({ settings }: Runtime): NonNullable<ReturnType<typeof policiesOf>> {
  const policies = policiesOf(settings);
  if (!policies) throw invalidSetup("No type in tables has policies, so asUser would guard nothing.");
  return policies;
}

/** Gives the settings to go back to. */
async function enter(
  runtime: Runtime,
  link: Link,
  { subjectType, subjectId }: SubjectRef,
): Promise<Record<string, string>> {
  const { rows } = await link.send({
    ...requirePolicies(runtime).enter,
    params: [subjectType, subjectId],
    asArrays: true,
  }).answer;
  return JSON.parse(String(rows[0]?.[0]));
}

/** Drizzle's cache knows a query by its text, and would hand one user's rows to the next. Gives the way back. */
function bypassCache(handle: object): () => void {
  const { session } = handle as { session?: { cache?: Cache; options?: object } };
  if (!session?.cache) return () => {};
  const { cache, options } = session;
  const bypass = { strategy: () => "explicit", get() {}, put() {}, onMutate: cache.onMutate.bind(cache) };
  // A savepoint's session is made from `options`.
  Object.assign(session, { cache: bypass, options: { ...options, cache: bypass } });
  return () => Object.assign(session, { cache, options });
}

/** The host's own errors pass as they are, but for a refusal. */
async function running<Result>(handle: object, work: () => Result): Promise<Awaited<Result>> {
  registry.acting.add(handle);
  const restoreCache = bypassCache(handle);
  try {
    return await work();
  } catch (error) {
    throw deniedByDatabase(error) ?? error;
  } finally {
    restoreCache();
    registry.acting.delete(handle);
  }
}

/** A query that was built inside and awaited outside would otherwise run on that connection with no policy. */
function seal(tx: Database, db: Database): void {
  const { session } = tx._;
  if (session === db._.session) return;
  session.prepareQuery = () => {
    throw invalidSetup("This query was sent after its asUser had ended. Await it inside.");
  };
}

/** Runs `work` in a transaction of its own, under the policies. */
export async function asUser<Result>(
  runtime: Runtime,
  id: unknown,
  work: (tx: Database) => Result,
): Promise<Awaited<Result>> {
  const [subject, policies] = [subjectFor(id), requirePolicies(runtime)];
  let hasEntered = false;
  async function attempt(): Promise<Awaited<Result>> {
    const db = await runtime.hostDatabase();
    let opened: Database | undefined;
    const transact = (): Promise<Awaited<Result>> =>
      db
        .transaction(async (tx): Promise<Awaited<Result>> => {
          opened = tx;
          // A connection that we opened does not know the host's casing.
          const { casing, database } = runtime.settings;
          if (casing && database.kind !== "host") Object.assign(tx, { dialect: new PgDialect({ casing }) });
          await enter(runtime, findDriver(tx).link(), subject);
          hasEntered = true;
          return await running(tx, () => work(tx));
        })
        .finally(() => opened && seal(opened, db));
    // On a lone `pg` client, one transaction's end would be the other's too.
    return connectionsOf(db) === "one"
      ? remembered(registry.turns, ownDatabase(db), takingTurns)(transact)
      : transact();
  }

  try {
    return await attempt().catch(async (error: unknown) => {
      // In development the bound tables may have been created since the app started.
      if (hasEntered || !hasSqlState(error, "FT002") || !migratesItself(runtime.settings)) throw error;
      await migrate(await runtime.hostDatabase(), [policies.onTables]);
      return attempt();
    });
  } catch (error) {
    throw hasEntered ? error : toFlametrenchError(error);
  }
}

/** The same for a part of the host's transaction. If `work` throws, only that part is undone. */
export async function asUserWithin<Result>(
  runtime: Runtime,
  handle: object,
  id: unknown,
  work: () => Result,
): Promise<Awaited<Result>> {
  const subject = subjectFor(id);
  requirePolicies(runtime);
  // The host's statements go through its own handle, so the driver has nothing to isolate.
  const { isolate: _, ...link } = findDriver(handle).link();
  let isWorking = false;
  refuseInsideAsUser(handle);
  try {
    // Outside a transaction the savepoint fails, and so the role cannot lapse before `work` runs.
    return await running(handle, () =>
      underSavepoint(link, async () => {
        const former = await enter(runtime, link, subject).catch((error) => Promise.reject(toFlametrenchError(error)));
        isWorking = true;
        const result = await work();
        isWorking = false;
        await runScript(link, [`select ${setLocally(former)}`]);
        return result;
      }),
    );
  } catch (error) {
    if (isWorking) throw error;
    if (hasSqlState(error, "25P01")) throw invalidSetup("ft.within(tx).asUser needs a transaction that is open.");
    throw toFlametrenchError(error);
  }
}
