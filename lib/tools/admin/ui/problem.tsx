/** @jsxRuntime automatic */
/** @jsxImportSource hono/jsx */
import type { Child } from "hono/jsx";
import { BackendError } from "../backend.ts";

/** A refused search says why in place of its results, under the form that still holds what was typed. */
export function orProblem(results: Promise<Child>): Promise<Child> {
  return results.catch((error: unknown): Child => {
    if (!(error instanceof BackendError) || error.status >= 500) throw error;
    return [<p role="alert">{error.message}</p>];
  });
}
