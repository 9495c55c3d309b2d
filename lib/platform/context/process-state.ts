import { setMaxListeners } from "node:events";
import type { Database } from "../../db/database.ts";

// Next.js evaluates this module once per bundle. The connection is what all of them share.
const key = Symbol.for("flametrench.process");
const globals = globalThis as { [key]?: WeakMap<Database, Map<string, unknown>> };
globals[key] ??= new WeakMap();
const byDatabase = globals[key];

/** One value for every instance in this process that uses the same connection. */
export function sharedInProcess<Value>(db: Database, name: string, create: () => Value): Value {
  const values = byDatabase.get(db) ?? new Map<string, unknown>();
  byDatabase.set(db, values);
  if (!values.has(name)) values.set(name, create());
  return values.get(name) as Value;
}

/** Aborted by `ft.drain()`, when the process is about to end. */
export function draining(db: Database): AbortController {
  return sharedInProcess(db, "draining", () => {
    const controller = new AbortController();
    setMaxListeners(0, controller.signal);
    return controller;
  });
}
