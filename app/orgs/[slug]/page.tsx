import { and, desc, eq, sql } from "drizzle-orm";
import { Field, Form, SubmitButton } from "flametrench/components";
import { orgPath } from "flametrench/next";
import Link from "next/link";
import type { ReactNode } from "react";
import { documents, projects } from "@/app/db/schema";
import { asUser, Can, filter, ft, requireOrg } from "@/flametrench";
import { createProject } from "./actions.ts";
import { LinkList } from "./link-list.tsx";

export const metadata = { title: "Projects" };

export default async function ProjectsPage({ params }: { params: Promise<{ slug: string }> }): Promise<ReactNode> {
  const { org } = await requireOrg((await params).slug);
  const db = await ft.database();
  // Not a join inside `asUser`, which would hide a document that was shared without its project.
  const inOrg = await db.select({ id: projects.id }).from(projects).where(eq(projects.orgId, org.id));
  const isInOrg = sql`${documents.projectId} = any (${`{${inOrg.map(({ id }) => id)}}`}::uuid[])`;
  const mayViewProject = await filter("view", "proj", projects.id);
  const mayViewDocument = await filter("view", "doc", documents.id);
  const { visible, newest } = await asUser(async (tx) => ({
    visible: await tx
      .select()
      .from(projects)
      .where(and(eq(projects.orgId, org.id), mayViewProject))
      .orderBy(projects.createdAt),
    newest: await tx
      .select({ id: documents.id, title: documents.title })
      .from(documents)
      .where(and(isInOrg, mayViewDocument))
      .orderBy(desc(documents.createdAt))
      .limit(10),
  }));

  return (
    <div className="ft-page">
      <div className="title-row">
        <h1>Projects</h1>
        <Link href={`${orgPath(org)}/access`}>Your access</Link>
      </div>
      <LinkList
        items={visible.map(({ id, name }) => ({ href: `${orgPath(org)}/projects/${id}`, label: name }))}
        empty="No projects yet."
      />
      <Can relation="view" type="org" id={org.id}>
        <Form action={createProject} hidden={{ id: org.id }} className="ft-form ft-panel ft-across">
          <Field label="New project" name="name" autoComplete="off" maxLength={200} required />
          <SubmitButton>Create project</SubmitButton>
        </Form>
      </Can>
      {newest.length > 0 && (
        <section className="ft-section">
          <h2>Newest documents</h2>
          <LinkList
            items={newest.map(({ id, title }) => ({ href: `${orgPath(org)}/documents/${id}`, label: title }))}
            empty=""
          />
        </section>
      )}
    </div>
  );
}
