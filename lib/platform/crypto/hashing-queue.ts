import ipaddr from "ipaddr.js";
import { processWide } from "../../db/remembered.ts";
import { inQueue, type Semaphore } from "../../db/waiting.ts";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import type { Context } from "../context/context.ts";

// Each hash holds 19 MiB and one of Node's four pool threads, the last of which is left to files and DNS.
const mostAtOnce = 3;
const mostWaiting = 256;

const queues = processWide("hashing", new Map<string, Semaphore>());

const refusal = (): Error =>
  new FlametrenchError("rate_limited", "The server is busy. Try again in a moment.", {
    details: { retry_after_seconds: 2 },
  });

/** Runs costly work a few at a time for the whole process, and refuses at once when too much is waiting. */
export function inTurn<Result>(work: () => Promise<Result>, name = "all"): Promise<Result> {
  return inQueue(queues, { name, places: mostAtOnce, mostWaiting, refusal }, work);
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
