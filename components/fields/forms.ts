import { notFound } from "../../lib/errors/flametrench-error.ts";
import type { Owner } from "../../lib/features/fields/declaration.ts";
import { declaredFields } from "../../lib/features/fields/feature.ts";
import { callOperation } from "../../lib/next/call-operation.ts";
import { operationsOf } from "../../lib/platform/feature/operations-of.ts";
import type { Intents, Outcome, Submission } from "../screen/submission.ts";
import { type Control, controlFor } from "./controls.ts";

/** Undefined leaves the field as it is, and null clears it. */
async function valueIn({ form, field }: Submission, name: string, { kind }: Control): Promise<unknown> {
  const given = form.get(name);
  if (kind === "checkbox") return given === "on";
  if (kind === "picture") {
    if (given instanceof Blob && given.size > 0)
      return `data:;base64,${Buffer.from(await given.arrayBuffer()).toString("base64")}`;
    return field(`${name}.remove`) ? null : undefined;
  }
  if (typeof given !== "string") return undefined;
  const typed = given.trim().replaceAll("\r\n", "\n");
  if (typed === "") return null;
  return kind === "number" && Number.isFinite(Number(typed)) ? Number(typed) : typed;
}

async function save(submission: Submission, owner: Owner, name: string, ref: object): Promise<Outcome> {
  const { runtime, t } = submission;
  const operation = operationsOf(runtime.settings)[name];
  if (!operation) throw notFound("form");
  const fields: Record<string, unknown> = {};
  for (const [key, field] of Object.entries(declaredFields(runtime.settings, owner))) {
    const control = controlFor(field);
    if (control && field.editable) fields[key] = await valueIn(submission, `fields.${key}`, control);
  }
  await callOperation(runtime, operation, { ...ref, fields });
  return { notice: t("Saved.") };
}

export const fieldIntents: Intents = {
  updateUserFields: (submission) => save(submission, "user", "updateUserFields", { usrId: submission.field("usr_id") }),
  updateOrgFields: (submission) => save(submission, "org", "updateOrgFields", { orgId: submission.field("org_id") }),
};
