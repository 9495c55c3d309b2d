import { setTimeout as sleep } from "node:timers/promises";
import type { Context } from "../platform/context/context.ts";
import { sharedInProcess } from "../platform/context/process-state.ts";
import { newestPosition, type PlacedEvent, readTrail } from "./list-events.ts";

type Listener = (events: PlacedEvent[]) => void;

const readAtOnce = 1000;

/**
 * Tells a listener of new events until `signal` aborts. One reader serves the whole process, and only while somebody
 * listens. It polls, because LISTEN does not pass a pooler in transaction mode.
 */
export async function watchTrail(context: Context, signal: AbortSignal, listener: Listener): Promise<void> {
  const watch = sharedInProcess(context.db, "trail", () => ({ listeners: new Set<Listener>(), isRunning: false }));
  const position = await newestPosition(context);
  if (signal.aborted) return;
  watch.listeners.add(listener);
  signal.addEventListener("abort", () => watch.listeners.delete(listener));
  if (watch.isRunning) return;

  watch.isRunning = true;
  void (async () => {
    for (let after = position, isBehind = false; watch.listeners.size > 0; ) {
      if (!isBehind) await sleep(context.settings.pollMs, undefined, { ref: false });
      if (watch.listeners.size === 0) break;
      // After an outage it carries on from the same place.
      const events: PlacedEvent[] = await readTrail(context, { after, limit: readAtOnce }).catch(() => []);
      if (events.length > 0) for (const hear of watch.listeners) hear(events);
      [after, isBehind] = [events.at(-1)?.position ?? after, events.length === readAtOnce];
    }
    watch.isRunning = false;
  })();
}
