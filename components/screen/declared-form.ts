import { callOperation } from "../../lib/next/call-operation.ts";
import { inputFromForm } from "../../lib/next/form-input.ts";
import { operationsOf } from "../../lib/platform/feature/operations-of.ts";
import type { Settings } from "../../lib/platform/settings/settings.ts";
import type { Intents } from "./submission.ts";

/** The form of an operation that declares one. */
export function declaredForm(settings: Settings, intent: string): Intents[string] | undefined {
  const [, operation] =
    Object.entries(operationsOf(settings)).find(([name, { form }]) => form && (form.intent ?? name) === intent) ?? [];
  if (!operation?.form) return undefined;
  const { notice, redirect } = operation.form;
  return async ({ runtime, form, t }) => {
    await callOperation(runtime, operation, await inputFromForm(operation, form));
    if (typeof redirect === "function") return { redirect: redirect(settings.paths) };
    return redirect ? { redirect } : { ...(notice && { notice: t(notice) }) };
  };
}
