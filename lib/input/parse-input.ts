import type { z } from "zod";
import { FlametrenchError } from "../errors/flametrench-error.ts";
import { wireName } from "./key-case.ts";

/** Validates one request. The error's code names the first faulty field, as it is spelt on the wire. */
export function parseInput<Schema extends z.ZodType>(schema: Schema, input: unknown): z.output<Schema> {
  // Zod is several times slower when it is given options, so the wording is asked for only after a failure.
  const quick = schema.safeParse(input);
  const result = quick.success ? quick : schema.safeParse(input, { error: plainWording });
  if (result.success) return result.data;

  // A misspelt field is also a missing one, and the misspelling is the cause.
  const { issues } = result.error;
  const issue = issues.find(({ code }) => code === "unrecognized_keys") ?? issues[0];
  const path = [...(issue?.path ?? []), ...(issue?.code === "unrecognized_keys" ? issue.keys.slice(0, 1) : [])];
  throw fieldError(path, issue?.message ?? "is not valid");
}

/** For a form, which shows every faulty field at once. */
export function inputErrors(schema: z.ZodType, input: unknown): FlametrenchError[] {
  const issues = schema.safeParse(input, { error: plainWording }).error?.issues ?? [];
  return issues.map(({ path, message }) => fieldError(path, message));
}

export function fieldError(path: PropertyKey[], problem: string): FlametrenchError {
  const steps = path.map((step) => (typeof step === "string" ? wireName(step) : step));
  return wireFieldError(steps, problem);
}

export function wireFieldError(path: PropertyKey[], problem: string): FlametrenchError {
  // An unknown field's name is the caller's own text, so only a plain one is repeated.
  const steps = path.map((step) => (typeof step === "number" || /^\w{1,64}$/.test(String(step)) ? step : "body"));
  const field = steps.join(".") || "body";
  const name = steps.find((step) => typeof step === "string") ?? "body";
  return new FlametrenchError(`invalid_format.${name}`, `${field} ${problem}.`, { details: { field } });
}

function plainWording(issue: z.core.$ZodRawIssue): string {
  switch (issue.code) {
    case "unrecognized_keys":
      return "is not a known field";
    case "invalid_type":
      return issue.input === undefined ? "is required" : `must be of type ${issue.expected}`;
    case "invalid_value":
      return `must be one of ${issue.values.join(", ")}`;
    case "too_big":
      return issue.origin === "array" ? `takes at most ${issue.maximum} entries` : `must be at most ${issue.maximum}`;
    case "too_small":
      return issue.origin === "array" ? "must not be empty" : `must be at least ${issue.minimum}`;
    default:
      return "is not valid";
  }
}
