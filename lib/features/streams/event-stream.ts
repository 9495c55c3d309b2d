import { toFlametrenchError } from "../../db/failures.ts";
import { wireFieldError } from "../../input/parse-input.ts";
import type { Context } from "../../platform/context/context.ts";
import { draining } from "../../platform/context/process-state.ts";
import { logFailure } from "../../platform/telemetry/log.ts";

// Under the idle timeout of common proxies. Rights are judged again this often, even if nothing happens.
const heartbeatMs = 25_000;
// A server that waits for its requests before it stops waits no longer than this.
const lifetimeMs = 10 * 60_000;

export interface Stream {
  signal: AbortSignal;
  /** Resolves once the client has taken it, so a slow one costs no memory. */
  send(message: { event: string; id?: number; data: unknown }): Promise<void>;
  /** Until `wake`, or the next heartbeat. False once the stream is over. */
  idle(): Promise<boolean>;
  wake(): void;
}

/** Where a client that comes back left off: the header that `EventSource` sends, or `cursor`. */
export function resumePosition(request: Request): number | undefined {
  const given = request.headers.get("last-event-id") || new URL(request.url).searchParams.get("cursor");
  if (given && !/^\d{1,15}$/.test(given)) throw wireFieldError(["cursor"], "must be the id of a message");
  return given ? Number(given) : undefined;
}

/** Server-sent events. Whatever ends the stream, the client comes back with the last id that it saw. */
export function eventStream(context: Context, request: Request, produce: (stream: Stream) => Promise<void>): Response {
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>();
  const writer = writable.getWriter();
  const over = new AbortController();
  const end = (): void => over.abort();
  const write = (text: string): Promise<void> =>
    new Promise((resolve) => {
      if (over.signal.aborted) return resolve();
      resume = resolve;
      writer.write(new TextEncoder().encode(text)).catch(end).finally(resolve);
    });

  let [isWoken, isIdle, resume] = [false, false, (): void => {}];
  const timer = setTimeout(end, lifetimeMs).unref();
  over.signal.addEventListener("abort", () => resume());
  for (const cause of [request.signal, draining(context.db).signal])
    cause.aborted ? end() : cause.addEventListener("abort", end, { signal: over.signal });
  writer.closed.catch(end);

  const stream: Stream = {
    signal: over.signal,
    send: ({ event, id, data }) =>
      write(`event: ${event}\n${id === undefined ? "" : `id: ${id}\n`}data: ${JSON.stringify(data)}\n\n`),
    wake() {
      isWoken = true;
      if (isIdle) resume();
    },
    async idle() {
      if (!isWoken && !over.signal.aborted) {
        isIdle = true;
        let heartbeat: NodeJS.Timeout | undefined;
        await new Promise<void>((resolve) => {
          resume = resolve;
          heartbeat = setTimeout(resolve, heartbeatMs).unref();
        });
        clearTimeout(heartbeat);
        isIdle = false;
        if (!isWoken) await write(":\n\n");
      }
      isWoken = false;
      return !over.signal.aborted;
    },
  };

  write("retry: 2000\n\n")
    .then(() => produce(stream))
    .catch((thrown: unknown) => {
      const error = toFlametrenchError(thrown);
      if (error.status === 500) logFailure(context.settings, "A stream failed", error);
    })
    .finally(() => {
      clearTimeout(timer);
      end();
      writer.close().catch(() => {});
    });
  // no-transform keeps Next.js, and the last header nginx, from holding messages back.
  const headers = { "content-type": "text/event-stream", "cache-control": "no-store, no-transform" };
  return new Response(readable, { headers: { ...headers, "x-accel-buffering": "no" } });
}
