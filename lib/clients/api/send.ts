import type { ErrorCode } from "../../errors/codes.ts";
import { FlametrenchError } from "../../errors/flametrench-error.ts";

export interface Transport {
  fetch(url: string, init: RequestInit): Promise<Response>;
  retries: number;
  timeoutMs: number;
}

interface Received {
  body: unknown;
  headers: Headers;
}
type Attempt = Received | { error: FlametrenchError; mayPass: boolean; retryAfter?: string | null };

const longestWaitMs = 30_000;

/** Repeats the very same request, and so its `Idempotency-Key`, while the failure may pass. */
export async function send(transport: Transport, url: string, init: RequestInit): Promise<Received> {
  for (let retry = 0; ; retry += 1) {
    const outcome = await attempt(transport, url, init);
    if (!("error" in outcome)) return outcome;
    const waitMs = askedWaitMs(outcome.retryAfter) ?? Math.min(250 * 2 ** retry, 4000) * (1 + Math.random());
    if (!outcome.mayPass || retry >= transport.retries || waitMs > longestWaitMs) throw outcome.error;
    await pause(waitMs, init.signal);
  }
}

async function attempt({ fetch, timeoutMs }: Transport, url: string, init: RequestInit): Promise<Attempt> {
  init.signal?.throwIfAborted();
  const ending = new AbortController();
  const end = (): void => ending.abort();
  const timer = setTimeout(end, timeoutMs);
  init.signal?.addEventListener("abort", end);
  try {
    const response = await fetch(url, { ...init, signal: ending.signal });
    return judge(response, await response.text());
  } catch (cause) {
    init.signal?.throwIfAborted();
    const message = ending.signal.aborted ? "The server did not answer in time." : "The server could not be reached.";
    return { error: new FlametrenchError("unavailable", message, { cause }), mayPass: true };
  } finally {
    clearTimeout(timer);
    init.signal?.removeEventListener("abort", end);
  }
}

function judge({ ok, status, headers }: Response, text: string): Attempt {
  if (status === 204) return { body: undefined, headers };
  const body = parseObject(text);
  if (ok && body) return { body, headers };

  const retryAfter = headers.get("retry-after");
  if (typeof body?.code === "string" && typeof body.message === "string") {
    const details = body.details as Record<string, unknown> | undefined;
    // The status is the server's, which may know codes that this client does not.
    const error = Object.assign(new FlametrenchError(body.code as ErrorCode, body.message, { details }), { status });
    return { error, mayPass: status === 503, retryAfter };
  }
  // A proxy's 401 or a captive portal's 200 says nothing about the caller.
  const message = `The answer (${status}) is not the API's. If this lasts, check the client's baseUrl and apiPath.`;
  const error = new FlametrenchError("unavailable", message, { details: { status } });
  return { error, mayPass: status >= 502 && status <= 504, retryAfter };
}

function parseObject(text: string): Record<string, unknown> | null {
  try {
    const json: unknown = JSON.parse(text);
    return typeof json === "object" ? (json as Record<string, unknown> | null) : null;
  } catch {
    return null;
  }
}

/** `Retry-After` holds seconds or a date. */
function askedWaitMs(header: string | null | undefined): number | undefined {
  if (!header) return undefined;
  const ms = /^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return Number.isNaN(ms) ? undefined : Math.max(ms, 0);
}

function pause(ms: number, signal: AbortSignal | null | undefined): Promise<void> {
  return new Promise((resolve) => {
    const wake = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", wake);
      resolve();
    };
    const timer = setTimeout(wake, signal?.aborted ? 0 : ms);
    signal?.addEventListener("abort", wake);
  });
}
