import { Confirm, Field, Form, SubmitButton, WhenError } from "flametrench/components";
import type { ReactNode } from "react";
import { requireDocument } from "@/app/db/lookups";
import { revisionOf } from "@/app/db/revision";
import { screens } from "@/app/screens";
import { authorize, Can } from "@/flametrench";
import { deleteDocument, saveDocument } from "../../actions.ts";
import { OpenedRevision } from "./opened-revision.tsx";

export const metadata = { title: "Document" };

export default async function DocumentPage({
  params,
}: {
  params: Promise<{ slug: string; id: string }>;
}): Promise<ReactNode> {
  const { slug, id } = await params;
  await authorize("view", "doc", id);
  const { document, org } = await requireDocument(id, slug);

  return (
    <div className="ft-page">
      <div className="title-row">
        <h1>{document.title}</h1>
        <screens.ShareDialog
          type="doc"
          id={id}
          org={org.id}
          linkPath="/shared"
          publicPath={`/public/${id}`}
          typeNames={{ proj: "project" }}
        />
        <Can relation="manage" type="doc" id={id}>
          <button type="button" className="ft-button" data-tone="warning" popoverTarget="delete">
            Delete
          </button>
          <Confirm
            id="delete"
            action={deleteDocument}
            hidden={{ id }}
            title={`Delete ${document.title}?`}
            confirmLabel="Delete document"
          >
            <p>Its links stop working. This cannot be undone.</p>
          </Confirm>
        </Can>
      </div>
      <Can
        relation="edit"
        type="doc"
        id={id}
        fallback={<p className="ft-panel prose">{document.body || "This document is empty."}</p>}
      >
        <Form action={saveDocument} hidden={{ id }} className="ft-form ft-panel">
          <Field label="Title" name="title" defaultValue={document.title} maxLength={200} required />
          <Field label="Text" name="body" defaultValue={document.body} rows={10} maxLength={100_000} />
          <OpenedRevision revision={revisionOf(document)} />
          <WhenError code="conflict">
            <section aria-label="Their version" className="ft-panel">
              <h2>Their version: {document.title}</h2>
              <p className="prose">{document.body}</p>
            </section>
          </WhenError>
          <SubmitButton>Save</SubmitButton>
        </Form>
      </Can>
    </div>
  );
}
