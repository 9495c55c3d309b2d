import type { z } from "zod";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { parseInput } from "../../input/parse-input.ts";
import type { Context } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import { sweepIfDue } from "../../platform/feature/sweep.ts";
import { actorOf, signInRequired } from "../../platform/operations/caller.ts";
import type { Call, Operation } from "../../platform/operations/operation.ts";
import { inSpan } from "../../platform/telemetry/spans.ts";
import { requireAllowedWhileActing } from "../acting.ts";
import { recordRefusal } from "./record-refusal.ts";
import { requireDelegated, requirePatScope } from "./token-scope.ts";

/** The last step of each transaction that an operation commits. `done` is given where that is the whole of its work. */
type BeforeCommit = (tx: Context, done?: { output: unknown }) => Promise<void>;

/** The one path from a caller to an operation, for HTTP requests and server actions alike. */
export function perform<Input extends z.ZodType, Output extends z.ZodType>(
  operation: Operation<Input, Output>,
  request: Call<unknown>,
  beforeCommit?: BeforeCommit,
): Promise<z.input<Output>> {
  const attributes = {
    "flametrench.route": operation.route,
    "flametrench.request_id": request.context.client?.requestId,
  };
  return inSpan(operation.action, attributes, () => guardAndRun(operation, request, beforeCommit));
}

async function guardAndRun<Input extends z.ZodType, Output extends z.ZodType>(
  operation: Operation<Input, Output>,
  request: Call<unknown>,
  beforeCommit?: BeforeCommit,
): Promise<z.input<Output>> {
  const { access } = operation;
  const { caller } = request;
  if (caller.share && !access.share)
    throw new FlametrenchError("forbidden", "A share token grants its one relation, and nothing else.");
  const isService = caller.delegation !== undefined && !caller.user;
  if (access.session === "required" && !caller.user && !caller.operator && !caller.share && !isService)
    throw signInRequired();

  const context = { ...request.context, actor: actorOf(caller) };
  const call = { ...request, context, input: parseInput(operation.input, request.input) };
  const isWrite = !operation.route.startsWith("GET") && !operation.readsOnly;
  // Being an operator does not spare anyone the safeguards on their own account.
  const isExempt = isService || (caller.operator && !(caller.signedIn && (await access.isOwnAccount?.(call))));
  let allowed = isExempt;
  const attempt = async (current: typeof call): Promise<z.input<Output>> => {
    if (!isExempt) await access.enforce(current);
    allowed = true;
    return operation.run(current);
  };

  try {
    if (caller.pat) requirePatScope(caller.pat, operation, call);
    if (caller.delegation) await requireDelegated(caller.delegation, operation, call);
    if (caller.signedIn?.actedBy) requireAllowedWhileActing(operation);
    if (isWrite) sweepIfDue(context);
    if (!isExempt) await access.confirm?.(call);
    if (!isWrite) return await attempt(call);
    const { atomic = true } = operation;
    const isAtomic = typeof atomic === "boolean" ? atomic : atomic(call.input as Record<string, unknown>);
    if (!isAtomic) return await attempt({ ...call, context: { ...context, beforeCommit } });
    return await transaction(context, async (tx) => {
      const output = await attempt({ ...call, context: tx });
      await beforeCommit?.(tx, { output });
      return output;
    });
  } catch (error) {
    if (error instanceof FlametrenchError) {
      const isKnown = caller.user || caller.operator;
      const isBadProof = error.status === 401 && !allowed && access.session === "ignored";
      const isDenial = isBadProof || error.status === 403 || (error.status === 404 && !allowed);
      if (isBadProof || (isKnown && (isDenial || error.status === 409)))
        await recordRefusal(operation.action, call, isDenial ? "denied" : "failure", error);
    }
    throw error;
  }
}
