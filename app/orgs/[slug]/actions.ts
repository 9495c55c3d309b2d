"use server";

import { eq } from "drizzle-orm";
import type { FormState } from "flametrench/components";
import { orgPath } from "flametrench/next";
import { revalidatePath } from "next/cache";
import { notFound, redirect } from "next/navigation";
import { requireDocument, requireProject } from "@/app/db/lookups";
import { documents, projects } from "@/app/db/schema";
import { asUser, ft, guardAction, requireOrg, requireStepUp } from "@/flametrench";

const idInForm = (_state: FormState, form: FormData): unknown => form.get("id");
const textOf = (form: FormData, name: string): string => String(form.get(name) ?? "").replaceAll("\0", "");

function titleProblem(form: FormData, field: string): FormState {
  const { length } = textOf(form, field).trim();
  if (length >= 1 && length <= 200) return null;
  const values = { [field]: textOf(form, field), body: textOf(form, "body") };
  return { error: { field, message: "Use 1 to 200 characters." }, values };
}

export const createProject = guardAction(
  "view",
  "org",
  idInForm,
  async ({ user, id }, _state, form): Promise<FormState> => {
    const { org } = await requireOrg(id);
    const problem = titleProblem(form, "name");
    if (problem) return problem;

    const project = { id: crypto.randomUUID(), orgId: org.id, ownerId: user.id, name: textOf(form, "name").trim() };
    // The row is its own permissions: see `tables` in flametrench.ts.
    await asUser((tx) => tx.insert(projects).values(project));
    redirect(`${orgPath(org)}/projects/${project.id}`);
  },
);

export const createDocument = guardAction(
  "edit",
  "proj",
  idInForm,
  async ({ user, id }, _state, form): Promise<FormState> => {
    const { org } = await requireProject(id);
    const problem = titleProblem(form, "title");
    if (problem) return problem;

    const document = {
      id: crypto.randomUUID(),
      projectId: id,
      ownerId: user.id,
      isPrivate: form.get("visibility") !== "project",
      title: textOf(form, "title").trim(),
    };
    await asUser((tx) => tx.insert(documents).values(document));
    redirect(`${orgPath(org)}/documents/${document.id}`);
  },
);

export const saveDocument = guardAction("edit", "doc", idInForm, async ({ id }, _state, form): Promise<FormState> => {
  const { org } = await requireDocument(id);
  const problem = titleProblem(form, "title");
  if (problem) return problem;
  if (textOf(form, "body").length > 100_000)
    return { error: { field: "body", message: "Use at most 100,000 characters." } };

  const text = { title: textOf(form, "title").trim(), body: textOf(form, "body") };
  const saved = await asUser((tx) =>
    tx.update(documents).set(text).where(eq(documents.id, id)).returning({ id: documents.id }),
  );
  // A policy passes over a row that the user may not change.
  if (saved.length === 0) notFound();
  revalidatePath(`${orgPath(org)}/documents/${id}`);
  return { notice: "Saved." };
});

export const deleteDocument = guardAction("manage", "doc", idInForm, async ({ user, id }): Promise<FormState> => {
  await requireStepUp();
  const { org, document } = await requireDocument(id);
  const db = await ft.database();
  // What was shared is stored apart from the row, and goes with it.
  await db.transaction(async (tx) => {
    const within = ft.within(tx, { actor: user, orgId: org.id });
    const deleted = await within.asUser(user.id, () =>
      tx.delete(documents).where(eq(documents.id, id)).returning({ id: documents.id }),
    );
    if (deleted.length === 0) notFound();
    await within.authorization.deleteTuplesByObject({ objectType: "doc", objectId: id });
  });
  redirect(`${orgPath(org)}/projects/${document.projectId}`);
});
