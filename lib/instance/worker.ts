import { setTimeout as sleep } from "node:timers/promises";
import { featuresOf } from "../platform/feature/feature.ts";
import { sweepIfDue } from "../platform/feature/sweep.ts";
import { logFailure } from "../platform/telemetry/log.ts";
import type { Runtime } from "./runtime.ts";

/** Runs the features' jobs and the sweep until `signal` aborts, then waits for what it has started. It never rejects. */
export async function runWorker(runtime: Runtime, signal: AbortSignal): Promise<void> {
  const busy = new Map<string, Promise<unknown>>();
  const quietMs = 60_000;
  let loggedAt = -quietMs;
  // An outage fails every round, and is worth one line a minute.
  function report(error: unknown): void {
    if (performance.now() - loggedAt < quietMs) return;
    loggedAt = performance.now();
    logFailure(runtime.settings, "Background work failed, and will be tried again", error);
  }
  function start(name: string, work: () => Promise<unknown>): void {
    if (busy.has(name)) return;
    const running = work()
      .catch(report)
      .finally(() => busy.delete(name));
    busy.set(name, running);
  }

  while (!signal.aborted) {
    try {
      const context = await runtime.context();
      for (const feature of featuresOf(runtime.settings)) {
        const due = await feature.jobs?.(context, () => !signal.aborted).catch(report);
        for (const [name, job] of Object.entries(due ?? {})) start(`${feature.name} ${name}`, job);
      }
      sweepIfDue(context);
    } catch (error) {
      report(error);
    }
    await sleep(runtime.settings.pollMs, undefined, { signal }).catch(() => {});
  }
  await Promise.all(busy.values());
}
