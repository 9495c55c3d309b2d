import { hash } from "node:crypto";
import { type Backend, withIdempotencyKey } from "./api/backend.ts";

const rememberedMs = 10 * 60_000;
const running = new Map<string, Promise<unknown>>();

/**
 * Runs a form once, however often it is sent. Each form carries a random `once`. This process remembers the outcome, and a
 * backend that takes `Idempotency-Key` does so for every node.
 */
export function runOnce<Result>(
  backend: Backend,
  path: string,
  form: URLSearchParams,
  run: (backend: Backend) => Promise<Result>,
): Promise<Result> {
  if (!form.get("once")) return run(backend);
  const key = hash("sha256", `${path}?${form}`);
  const earlier = running.get(key) as Promise<Result> | undefined;
  if (earlier) return earlier;
  const result = run(withIdempotencyKey(backend, key));
  const forget = (): boolean => running.delete(key);
  running.set(key, result);
  result.then(() => setTimeout(forget, rememberedMs).unref(), forget);
  return result;
}
