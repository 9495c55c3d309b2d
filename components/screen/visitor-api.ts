import type { FlametrenchError } from "../../lib/errors/flametrench-error.ts";
import type { Operations } from "../../lib/instance/built-in.ts";
import type { Runtime } from "../../lib/instance/runtime.ts";
import { callOperation } from "../../lib/next/call-operation.ts";
import { operationsOf } from "../../lib/platform/feature/operations-of.ts";
import type { Operation } from "../../lib/platform/operations/operation.ts";

type CallOf<Declared extends Operation> = typeof callOperation<Declared["input"], Declared["output"]>;

/** Each built-in operation, called as the visitor and under its access rule. */
export type VisitorApi = {
  [Name in keyof Operations]: (
    input: Parameters<CallOf<Operations[Name]>>[2],
    proof?: string | null,
  ) => ReturnType<CallOf<Operations[Name]>>;
};

/** `whenDisabled` is for a screen that has nothing to show without the operation. */
export function visitorApi(runtime: Runtime, whenDisabled?: () => never): VisitorApi {
  const methods = Object.entries(operationsOf(runtime.settings)).map(([name, operation]) => [
    name,
    (input: object, proof?: string | null) =>
      callOperation(runtime, operation, input, proof).catch((error: FlametrenchError) => {
        if (error.code === "forbidden.disabled") whenDisabled?.();
        throw error;
      }),
  ]);
  return Object.fromEntries(methods);
}
