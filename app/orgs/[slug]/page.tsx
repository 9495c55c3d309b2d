import { and, eq, sql } from "drizzle-orm";
import { Field, Form, SubmitButton } from "flametrench/components";
import { orgPath } from "flametrench/next";
import Link from "next/link";
import type { ReactNode } from "react";
import { documents, projects } from "@/app/db/schema";
import { check, filter, ft, requireOrg } from "@/flametrench";
import { createProject } from "./actions.ts";
import { LinkList, type SearchParams } from "./link-list.tsx";

export const metadata = { title: "Projects" };

export default async function ProjectsPage(props: {
  params: Promise<{ slug: string }>;
  searchParams: SearchParams;
}): Promise<ReactNode> {
  const { org } = await requireOrg((await props.params).slug);
  const db = await ft.database();
  // Not a join inside `asUser`, which would hide a document that was shared without its project.
  const inOrg = await db.select({ id: projects.id }).from(projects).where(eq(projects.orgId, org.id));
  const isInOrg = sql`${documents.projectId} = any (${`{${inOrg.map(({ id }) => id)}}`}::uuid[])`;
  const mayViewProject = await filter("view", "proj", projects.id);
  const mayViewDocument = await filter("view", "doc", documents.id);
  const isMember = await check("view", "org", org.id);
  const list = { base: orgPath(org), searchParams: props.searchParams };

  return (
    <div className="ft-page">
      <div className="title-row">
        <h1>Projects</h1>
        <Link href={`${orgPath(org)}/access`}>Your access</Link>
      </div>
      {isMember && (
        <Form action={createProject} hidden={{ id: org.id }} className="ft-form ft-panel ft-across">
          <Field label="New project" name="name" autoComplete="off" maxLength={200} required />
          <SubmitButton>Create project</SubmitButton>
        </Form>
      )}
      <LinkList
        of="projects"
        where={and(eq(projects.orgId, org.id), mayViewProject)}
        empty={isMember ? "No projects yet." : "No project is shared with you."}
        {...list}
      />
      <section className="ft-section">
        <h2>Documents</h2>
        <LinkList
          of="documents"
          where={and(isInOrg, mayViewDocument)}
          empty={isMember ? "No documents yet." : "No document is shared with you."}
          {...list}
        />
      </section>
    </div>
  );
}
