/** It answers, throws, or hands the state on. */
export type Step<State, Result> = (state: State, next: (state: State) => Promise<Result>) => Promise<Result>;

/** Runs the steps in this order, each around all that follow it, and then `last`. */
export function pipeline<State, Result>(
  steps: Step<State, Result>[],
  last: (state: State) => Promise<Result>,
): typeof last {
  return steps.reduceRight<typeof last>((next, step) => (state) => step(state, next), last);
}
