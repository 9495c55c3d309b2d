import ipaddr from "ipaddr.js";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import type { Context } from "../context/context.ts";

// Each hash holds 19 MiB and one of Node's four pool threads, the last of which is left to files and DNS.
const mostAtOnce = 3;
const mostWaiting = 256;

interface Queue {
  running: number;
  waiting: (() => void)[];
}

const queuesKey = Symbol.for("flametrench.queues");
const globals = globalThis as { [queuesKey]?: Map<string, Queue> };
globals[queuesKey] ??= new Map();
const queues = globals[queuesKey];

/** Runs costly work a few at a time for the whole process, and refuses at once when too much is waiting. */
export async function inTurn<Result>(work: () => Promise<Result>, queueName = "all"): Promise<Result> {
  const queue = queues.get(queueName) ?? { running: 0, waiting: [] };
  queues.set(queueName, queue);
  if (queue.running < mostAtOnce) queue.running += 1;
  else if (queue.waiting.length < mostWaiting) await new Promise<void>((resolve) => queue.waiting.push(resolve));
  else
    throw new FlametrenchError("rate_limited", "The server is busy. Try again in a moment.", {
      details: { retry_after_seconds: 2 },
    });
  try {
    return await work();
  } finally {
    const next = queue.waiting.shift();
    if (next) next();
    else if (--queue.running === 0) queues.delete(queueName);
  }
}

/** An IPv6 client has a whole /64 to choose from. */
export function clientOf({ client }: Context): string | null {
  if (!client?.ip) return null;
  const address = ipaddr.process(client.ip.replace(/%.*/, ""));
  return address.toByteArray().slice(0, 8).join(".");
}

/** One client's flood waits in a queue of its own, and so cannot fill everyone's. */
export function inClientsTurn<Result>(context: Context, work: () => Promise<Result>): Promise<Result> {
  const client = clientOf(context);
  // The pool bounds transactions already, and one that waited here would hold a connection that those ahead may need.
  return client && !context.open ? inTurn(work, client) : work();
}
