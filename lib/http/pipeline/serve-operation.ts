import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { toWire } from "../../input/wire.ts";
import type { Context } from "../../platform/context/context.ts";
import { type Caller, signInRequired } from "../../platform/operations/caller.ts";
import type { Operation, Reply } from "../../platform/operations/operation.ts";
import { type CookiePurpose, readCookie, setCookieHeaders } from "../../platform/settings/cookies.ts";
import { type Answer, errorAnswer } from "../request/answer.ts";
import { authenticate, isSignedOut, presentedToken } from "../request/authenticate.ts";
import { collectInput, readBody } from "../request/read-input.ts";
import { foreignOrigin, requestSource } from "../request/same-origin.ts";
import { answerOnce, idempotencyKeyOf, type NoteChange, storedAnswer } from "./idempotency.ts";
import { perform } from "./run-operation.ts";

/** Whose idempotency keys these are. A token that can do less than another must not replay the other's answers. */
function nameOf({ delegation, pat, user, share, operator }: Caller): string | null {
  if (delegation) return JSON.stringify(delegation);
  return pat?.id ?? user?.id ?? share?.id ?? (operator ? "operator" : null);
}

export async function serveOperation(
  context: Context,
  operation: Operation,
  request: Request,
  pathParameters: Record<string, string>,
): Promise<Answer> {
  const { session } = operation.access;
  // Otherwise another site could sign a visitor in to an account of its choosing.
  if (operation.route.startsWith("POST /auth/") && requestSource(context.settings, request) === "foreign")
    throw foreignOrigin();
  const presented = presentedToken(context, request, session);
  const body = await readBody(request);
  const keyByToken =
    operation.endsOwnToken && presented ? idempotencyKeyOf(context, request, body, presented.token) : null;

  let caller: Caller;
  try {
    caller = await authenticate(context, presented, session);
  } catch (error) {
    const earlier = keyByToken && isSignedOut(error) ? await storedAnswer(context, keyByToken) : null;
    if (earlier) return earlier;
    throw error;
  }
  const callerName = nameOf(caller);
  if (session === "required" && !callerName) throw signInRequired();

  async function respond(noteChange?: NoteChange): Promise<Answer> {
    const reply: Reply = { cookies: {} };
    const call = {
      context,
      caller,
      input: collectInput(request, pathParameters, body),
      proof: request.headers.get("flametrench-proof"),
      viaCookie: presented?.viaCookie ?? false,
      cookie: (purpose: CookiePurpose) => readCookie(context.settings, request.headers, purpose),
      reply,
    };
    const answerWith = (output: unknown): Answer => {
      const status = reply.status ?? operation.status ?? 200;
      return {
        status,
        headers: { ...(reply.proof && { "flametrench-proof": reply.proof }) },
        cookies: setCookieHeaders(context.settings, request.headers, reply.cookies),
        body: status === 204 ? null : JSON.stringify(operation.verbatim ? output : toWire(output)),
      };
    };
    let answer: Answer | undefined;
    const output = await perform(
      operation,
      call,
      noteChange &&
        ((tx, done) => {
          answer = done && answerWith(done.output);
          return noteChange(tx, answer);
        }),
    );
    return answer ?? answerWith(output);
  }

  const key = keyByToken ?? idempotencyKeyOf(context, request, body, callerName ?? `anonymous ${context.client?.ip}`);
  if (!key) return respond();
  // A refusal is an answer too.
  return answerOnce(context, key, (noteChange) =>
    respond(noteChange).catch((error: unknown) => {
      if (error instanceof FlametrenchError && error.status < 500)
        return errorAnswer(error, context.client?.requestId ?? "");
      throw error;
    }),
  );
}
