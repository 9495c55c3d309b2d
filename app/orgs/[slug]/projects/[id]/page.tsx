import { and, eq } from "drizzle-orm";
import { Field, Form, SubmitButton } from "flametrench/components";
import { orgPath } from "flametrench/next";
import type { ReactNode } from "react";
import { requireProject } from "@/app/db/lookups";
import { documents } from "@/app/db/schema";
import { screens } from "@/app/screens";
import { authorize, Can, filter } from "@/flametrench";
import { createDocument } from "../../actions.ts";
import { LinkList, type SearchParams } from "../../link-list.tsx";

export const metadata = { title: "Project" };

const visibilities = [
  { value: "project", label: "Everyone in the project" },
  { value: "private", label: "Only me" },
];

export default async function ProjectPage(props: {
  params: Promise<{ slug: string; id: string }>;
  searchParams: SearchParams;
}): Promise<ReactNode> {
  const { slug, id } = await props.params;
  await authorize("view", "proj", id);
  const { project, org } = await requireProject(id, slug);
  const mayView = await filter("view", "doc", documents.id);

  return (
    <div className="ft-page">
      <div className="title-row">
        <h1>{project.name}</h1>
        <screens.ShareDialog type="proj" id={id} org={org.id} />
      </div>
      <Can relation="edit" type="proj" id={id}>
        <Form action={createDocument} hidden={{ id }} className="ft-form ft-panel ft-across">
          <Field label="New document" name="title" autoComplete="off" maxLength={200} required />
          <Field label="Visible to" name="visibility" options={visibilities} />
          <SubmitButton>Create document</SubmitButton>
        </Form>
      </Can>
      <LinkList
        of="documents"
        where={and(eq(documents.projectId, id), mayView)}
        base={orgPath(org)}
        empty="No documents yet."
        searchParams={props.searchParams}
      />
    </div>
  );
}
