import { eq } from "drizzle-orm";
import { notFound } from "next/navigation";
import { asUser, ft, requireOrg } from "@/flametrench";
import { documents, projects } from "./schema.ts";

// PostgreSQL also reads other spellings of a UUID, under which a stranger's own tuples could point at our row.
const idPattern = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;

const rowId = (id: string): string => (idPattern.test(id) ? id : notFound());

/** Outside `asUser`, since someone may be given a document and not its project. */
async function orgIdOfProject(id: string): Promise<string> {
  const db = await ft.database();
  const [project] = await db.select({ orgId: projects.orgId }).from(projects).where(eq(projects.id, id));
  return project?.orgId ?? notFound();
}

/**
 * A public row passes the check for anyone, so the org's own pages also ask for a place in the org. A page gives the
 * slug in its address, so that a row never opens under another org's name.
 */
async function requireItsOrg(orgId: string, slug: string | undefined) {
  const entered = await requireOrg(slug ?? orgId);
  return entered.org.id === orgId ? entered : notFound();
}

export async function requireProject(id: string, slug?: string) {
  const [project = notFound()] = await asUser((tx) =>
    tx
      .select()
      .from(projects)
      .where(eq(projects.id, rowId(id))),
  );
  return { project, ...(await requireItsOrg(project.orgId, slug)) };
}

export async function requireDocument(id: string, slug?: string) {
  const [document = notFound()] = await asUser((tx) =>
    tx
      .select()
      .from(documents)
      .where(eq(documents.id, rowId(id))),
  );
  return { document, ...(await requireItsOrg(await orgIdOfProject(document.projectId), slug)) };
}

/** For readers from outside the org. It guards nothing but that the org is still active. */
export async function getSharedDocument(id: string): Promise<{ title: string; body: string }> {
  const db = await ft.database();
  const [{ title, body, projectId } = notFound()] = await db
    .select()
    .from(documents)
    .where(eq(documents.id, rowId(id)));
  const org = await ft.tenancy.getOrg({ orgId: await orgIdOfProject(projectId) });
  return org.status === "active" ? { title, body } : notFound();
}
