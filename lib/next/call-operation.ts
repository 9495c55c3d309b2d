import { cookies, headers } from "next/headers";
import type { z } from "zod";
import { perform } from "../http/pipeline/run-operation.ts";
import { describeClient } from "../http/request/authenticate.ts";
import type { Runtime } from "../instance/runtime.ts";
import { withContext } from "../instance/runtime.ts";
import { anonymous, sessionCaller } from "../platform/operations/caller.ts";
import type { Operation, Reply } from "../platform/operations/operation.ts";
import { cookiesToSet, readCookie } from "../platform/settings/cookies.ts";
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
  const reply: Reply = { cookies: {} };
  const output = await withContext(runtime, async (context) =>
    perform(operation, {
      context: { ...context, client: describeClient(runtime.settings, requestHeaders) },
      caller: signedIn ? await sessionCaller(context, signedIn) : anonymous,
      input,
      proof,
      cookie: (purpose) => readCookie(runtime.settings, requestHeaders, purpose),
      viaCookie: true,
      reply,
    }),
  );
  for (const { name, value, options } of cookiesToSet(runtime.settings, requestHeaders, reply.cookies))
    (await cookies()).set(name, value, options);
  return output;
}
