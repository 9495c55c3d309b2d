import type { Runtime } from "../../lib/instance/runtime.ts";
import type { Translate } from "../../lib/platform/wording/strings.ts";
import type { FormState } from "../ui/form-state.ts";

export interface Submission {
  runtime: Runtime;
  t: Translate;
  /** A field's text, or "" where it was not sent. */
  field(name: string): string;
}

export type Outcome = { redirect: string } | NonNullable<FormState>;
export type Intents = Record<string, (submission: Submission) => Promise<Outcome>>;

/** A field that holds JSON, such as what an authenticator returned. The operation judges what it is. */
export function jsonField({ field }: Submission, name: string): unknown {
  try {
    return JSON.parse(field(name));
  } catch {
    return undefined;
  }
}
