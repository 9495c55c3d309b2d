import type { Settings } from "../settings/settings.ts";
import { logFailure } from "../telemetry/log.ts";

/** Starts `work` now, and does not wait for it. A failure is logged as `failure`. */
export function inBackground(settings: Settings, failure: string, work: () => Promise<unknown>): void {
  const { running, keepAlive } = settings.background;
  const started: Promise<void> = work()
    .then(
      () => {},
      (error: unknown) => logFailure(settings, failure, error),
    )
    .finally(() => running.delete(started));
  running.add(started);
  keepAlive?.(started);
}

/** Also waits for the work that this work starts. */
export async function backgroundSettled({ background: { running } }: Settings): Promise<void> {
  while (running.size > 0) await Promise.all(running);
}
