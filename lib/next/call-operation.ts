import { cookies, headers } from "next/headers";
import type { z } from "zod";
import { runOperation } from "../http/pipeline/run-operation.ts";
import { describeClient } from "../http/request/authenticate.ts";
import { sessionCaller } from "../identity/sessions/operators.ts";
import { type Runtime, withContext } from "../instance/runtime.ts";
import { newCall } from "../platform/operations/call.ts";
import type { Operation } from "../platform/operations/operation.ts";
import { anonymous } from "../platform/principal/caller.ts";
import { cookiesToSet } from "../platform/settings/cookies.ts";
import { currentSession } from "./request-state.ts";

type Untrusted<Input> = { [Field in keyof Input]: unknown };

/** Calls an operation as the visitor, under its access rule. Every change that a screen makes goes through here. */
export async function callOperation<Input extends z.ZodType, Output extends z.ZodType>(
  runtime: Runtime,
  operation: Operation<Input, Output>,
  input: Untrusted<z.input<Input>>,
  proof: string | null = null,
): Promise<z.input<Output>> {
  const requestHeaders = await headers();
  const signedIn = operation.access.session === "ignored" ? null : await currentSession(runtime);
  const call = await withContext(runtime, async (context) => {
    const caller = signedIn ? await sessionCaller(context, signedIn) : anonymous;
    const client = describeClient(runtime.settings, requestHeaders);
    return newCall({ ...context, client }, caller, requestHeaders, input, { proof });
  });
  const output = await withContext(runtime, () => runOperation(operation, call));
  for (const { name, value, options } of cookiesToSet(runtime.settings, requestHeaders, call.reply.cookies))
    (await cookies()).set(name, value, options);
  return output;
}
