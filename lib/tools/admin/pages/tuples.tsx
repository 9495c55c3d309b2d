/** @jsxRuntime automatic */
/** @jsxImportSource hono/jsx */

import type { Child } from "hono/jsx";
import { loadList } from "../api/load-list.ts";
import type { Tuple, TupleKey } from "../api/resources.ts";
import { doubtsAbout } from "../api/tuple-doubts.ts";
import { namesInTuples, parseSide } from "../api/tuple-input.ts";
import { Empty, ResourceLink, RowSource, resultsOrAlert, Section, Time } from "../ui/display.tsx";
import { ActionForm, Confirm, SearchForm } from "../ui/forms.tsx";
import { List } from "../ui/list.tsx";
import type { Fields } from "../ui/page.ts";
import { type AdminPage, callAction, type PageContext } from "../ui/page.ts";

export const tupleFields: Fields = [
  { label: "Subject", name: "subject", placeholder: "usr_… or type:id", required: true },
  { label: "Relation", name: "relation", placeholder: "viewer", required: true },
  { label: "Object", name: "object", placeholder: "doc:42", required: true },
];

const filters: Fields = [
  { label: "On the object", name: "object", placeholder: "doc:42" },
  { label: "Or of the subject", name: "subject", placeholder: "usr_… or type:id" },
];

async function results(context: PageContext): Promise<Child> {
  const { backend, query } = context;
  if (query("object") && query("subject")) return <Empty>Search by an object or by a subject, one at a time.</Empty>;
  const side = query("object") ? "object" : "subject";
  if (!query(side)) return <Empty>Name an object to see who has access to it, or a subject to see what it has.</Empty>;
  const { subject_relation: _set, ...named } = await parseSide(backend, side, query(side));
  const listed = await loadList<Tuple>(context, { route: `GET /tuples/by-${side}`, fields: named });
  const names = await namesInTuples(backend, listed.data);
  const hasRows = listed.data.some(({ source }) => source);
  const columns: Record<string, (tuple: Tuple) => Child> = {
    Subject: (tuple) => [
      <ResourceLink names={names} type={tuple.subject_type} id={tuple.subject_id} />,
      tuple.subject_relation && <code>#{tuple.subject_relation}</code>,
    ],
    Relation: ({ relation }) => relation,
    Object: (tuple) => <ResourceLink names={names} type={tuple.object_type} id={tuple.object_id} />,
    ...(hasRows && {
      Source: ({ source }: Tuple) => (source ? <RowSource {...source} /> : <span class="muted">Stored</span>),
    }),
    ...(listed.data.some(({ expires_at }) => expires_at) && {
      Expires: (tuple: Tuple) =>
        tuple.source ? <span class="muted">With its row</span> : <Time at={tuple.expires_at} />,
    }),
    "": ({ id, source }) =>
      !source && (
        <Confirm action="delete" hidden={{ id }} button="Delete" question="Delete this tuple?">
          What it grants ends at once.
        </Confirm>
      ),
  };
  return [
    <List of={listed} empty="No tuples." columns={columns} />,
    hasRows && <p class="muted">To change a tuple that comes from a table, change its row in the app.</p>,
  ];
}

export const tuples: AdminPage = {
  path: "/tuples",
  async view(context) {
    const fields = tupleFields.map((field) => ({ ...field, value: context.query(field.name) }));
    const body = [
      <SearchForm fields={filters} />,
      await resultsOrAlert(results(context), filters),
      <Section title="Add a tuple">
        <ActionForm action="create" button="Add" fields={fields} />
      </Section>,
    ];
    return { title: "Tuples", detail: "Each says that a subject has a relation to an object.", body };
  },
  actions: {
    delete: callAction("DELETE /tuples/{id}", "The tuple is deleted.", "id"),
    create: {
      done: "The tuple is added.",
      fields: tupleFields,
      async run({ backend, href }, field) {
        const key = {
          ...(await parseSide(backend, "subject", field("subject"), { mustBeVerified: true })),
          relation: field("relation"),
          ...(await parseSide(backend, "object", field("object"), { mustBeVerified: true })),
        } as TupleKey;
        await backend.call("POST /tuples", key);
        const doubts = await doubtsAbout(backend, key);
        const warning = `Warning: this tuple may grant nothing. ${doubts.join(" ")} It is stored, so delete it below if that is a mistake.`;
        return { goTo: href("/tuples", { object: field("object") }), ...(doubts.length > 0 && { warning }) };
      },
    },
  },
};
