import type { Context } from "../../platform/context/context.ts";
import type { Call } from "../../platform/operations/call.ts";
import type { Operation } from "../../platform/operations/operation.ts";
import type { Step } from "./pipeline.ts";

/** The last step of each transaction that an operation commits. `done` is given where that is the whole of its work. */
export type BeforeCommit = (tx: Context, done?: { output: unknown }) => Promise<void>;

/** One call of an operation, on its way through the steps. */
export interface Attempt {
  operation: Operation;
  call: Call<unknown>;
  beforeCommit: BeforeCommit | undefined;
  /** Shared by all steps, since those that record a refusal ask how far it got. */
  access: { state: "pending" | "exempt" | "granted" };
}

export type AttemptStep = Step<Attempt, unknown>;

/** A step that only throws, or lets the attempt pass. */
export function guard(judge: (attempt: Attempt) => unknown): AttemptStep {
  return async (attempt, next) => {
    await judge(attempt);
    return next(attempt);
  };
}
