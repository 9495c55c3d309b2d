import { isHeldByCaller } from "../../db/own-database.ts";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import type { Context } from "../../platform/context/context.ts";
import { sharedInProcess } from "../../platform/context/process-state.ts";

/** How many statements of each sort a process runs at once. Together they leave most of a pool to everyone else. */
const widths = { large: 3, slow: 2 };
const longestWaitMs = 10_000;

interface Queue {
  running: number;
  waiting: Set<() => void>;
}

/** Runs a statement that may be heavy. Those about one subject or object, `who`, go one at a time. */
export function inLane<Result>(
  context: Context,
  lane: keyof typeof widths,
  who: string,
  work: () => Promise<Result>,
): Promise<Result> {
  if (context.open || isHeldByCaller(context.db)) return work();
  const deadline = performance.now() + longestWaitMs;
  return inQueue(context, `${lane} ${who}`, 1, deadline, () => inQueue(context, lane, widths[lane], deadline, work));
}

async function inQueue<Result>(
  { db, signal }: Context,
  name: string,
  width: number,
  deadline: number,
  work: () => Promise<Result>,
): Promise<Result> {
  const queues = sharedInProcess(db, "lanes", () => new Map<string, Queue>());
  const queue = queues.get(name) ?? { running: 0, waiting: new Set() };
  queues.set(name, queue);
  if (queue.running < width) queue.running += 1;
  else await waitIn(queue, deadline);
  try {
    signal?.throwIfAborted();
    return await work();
  } finally {
    const [next] = queue.waiting;
    if (next) next();
    else if (--queue.running === 0) queues.delete(name);
  }
}

function waitIn({ waiting }: Queue, deadline: number): Promise<void> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => {
      waiting.delete(enter);
      const details = { retry_after_seconds: 5 };
      reject(
        new FlametrenchError("rate_limited", "Too many heavy checks are waiting. Try again shortly.", { details }),
      );
    }, deadline - performance.now());
    function enter(): void {
      clearTimeout(timer);
      waiting.delete(enter);
      resolve();
    }
    waiting.add(enter);
  });
}
