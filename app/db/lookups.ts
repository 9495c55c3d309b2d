import { eq } from "drizzle-orm";
import { notFound } from "next/navigation";
import { ft, requireOrg } from "@/flametrench";
import { documents, projects } from "./schema.ts";

// PostgreSQL also reads other spellings of a UUID, under which a stranger's own tuples could point at our row.
const idPattern = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;

async function getProject(id: string) {
  const db = await ft.database();
  const [project] = idPattern.test(id) ? await db.select().from(projects).where(eq(projects.id, id)) : [];
  return project ?? notFound();
}

async function getDocument(id: string) {
  const db = await ft.database();
  const [document] = idPattern.test(id) ? await db.select().from(documents).where(eq(documents.id, id)) : [];
  return document ?? notFound();
}

/** A public row passes the check for anyone, so the org's own pages also ask for a place in the org. */
export async function requireProject(id: string) {
  const project = await getProject(id);
  return { project, ...(await requireOrg(project.orgId)) };
}

export async function requireDocument(id: string) {
  const document = await getDocument(id);
  return { document, ...(await requireProject(document.projectId)) };
}

/** For readers from outside the org. It guards nothing but that the org is still active. */
export async function getSharedDocument(id: string): Promise<{ title: string; body: string }> {
  const { title, body, projectId } = await getDocument(id);
  const org = await ft.tenancy.getOrg({ orgId: (await getProject(projectId)).orgId });
  return org.status === "active" ? { title, body } : notFound();
}
