import { isHeldByCaller } from "../../db/own-database.ts";
import { inQueue, type Semaphore } from "../../db/waiting.ts";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import type { Context } from "../../platform/context/context.ts";
import { sharedInProcess } from "../../platform/context/process-state.ts";

/** How many statements of each sort a process runs at once. Together they leave most of a pool to everyone else. */
const widths = { large: 3, slow: 2 };
const longestWaitMs = 10_000;

const refusal = (): Error =>
  new FlametrenchError("rate_limited", "Too many heavy checks are waiting. Try again shortly.", {
    details: { retry_after_seconds: 5 },
  });

/** Such a caller has a connection already, and shares it with nobody. */
export const holdsConnection = (context: Context): boolean => context.open !== undefined || isHeldByCaller(context.db);

/** Runs a statement that may be heavy. Those about one subject or object, `who`, go one at a time. */
export function inLane<Result>(
  context: Context,
  lane: keyof typeof widths,
  who: string,
  work: () => Promise<Result>,
): Promise<Result> {
  if (holdsConnection(context)) return work();
  const queues = sharedInProcess(context.db, "lanes", () => new Map<string, Semaphore>());
  const deadline = performance.now() + longestWaitMs;
  const enter = (name: string, places: number, next: typeof work): Promise<Result> =>
    inQueue(queues, { name, places, isOver: () => performance.now() >= deadline, refusal }, () => {
      context.signal?.throwIfAborted();
      return next();
    });
  return enter(`${lane} ${who}`, 1, () => enter(lane, widths[lane], work));
}
