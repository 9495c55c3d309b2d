import { FlametrenchError } from "../../lib/errors/flametrench-error.ts";
import { type Runtime, withContext } from "../../lib/instance/runtime.ts";
import { currentSession } from "../../lib/next/request-state.ts";
import { charge, day } from "../../lib/platform/rate-limits.ts";

/** Without JavaScript a form's answer is a page, and reloading that page posts the form again. */
export async function requireFirstSending(runtime: Runtime, formId: string): Promise<void> {
  const signedIn = formId && (await currentSession(runtime));
  if (!signedIn) return;
  const sending = { of: ["form", signedIn.user.id, formId.slice(0, 64)], most: 1, seconds: day };
  if ((await withContext(runtime, (context) => charge(context, sending))).count > sending.most)
    throw new FlametrenchError("conflict.idempotency_key", "This form was sent before, so nothing more was done.");
}
