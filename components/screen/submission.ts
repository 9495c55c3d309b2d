import type { FormState } from "../ui/form-state.ts";
import type { Host } from "./screen.ts";

export interface Submission extends Omit<Host, "action" | "closed" | "searchParams"> {
  form: FormData;
  /** A field's text, or "" where it was not sent. */
  field(name: string): string;
  /** The field `return_to`, where that is a path of this app. */
  returnTo: string | null;
}

export type Outcome = { redirect: string } | NonNullable<FormState>;
export type Intents = Record<string, (submission: Submission) => Promise<Outcome>>;

/** For a field that holds JSON, such as what an authenticator returned. The operation judges what it is. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
