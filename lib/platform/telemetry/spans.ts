import type { Attributes } from "@opentelemetry/api";
import { toFlametrenchError } from "../../db/failures.ts";

let api: typeof import("@opentelemetry/api") | undefined;

/** Does nothing until the host registers an OpenTelemetry SDK. A span holds names and counts, never ids or input. */
export async function inSpan<Result>(
  name: string,
  attributes: Attributes,
  work: () => Promise<Result>,
): Promise<Result> {
  api ??= await import("@opentelemetry/api");
  const { SpanStatusCode, trace } = api;
  return trace.getTracer("flametrench").startActiveSpan(`flametrench.${name}`, { attributes }, async (span) => {
    try {
      return await work();
    } catch (thrown) {
      const { code, status } = toFlametrenchError(thrown);
      span.setAttribute("error.type", code);
      // A refusal is the right answer, and no fault.
      if (status >= 500) span.setStatus({ code: SpanStatusCode.ERROR });
      throw thrown;
    } finally {
      span.end();
    }
  });
}
