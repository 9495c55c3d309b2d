/** @jsxRuntime automatic */
/** @jsxImportSource hono/jsx */
import type { Child } from "hono/jsx";
import type { Paged } from "../backend.ts";
import { type AdminPage, calling, type Visit } from "../page.ts";
import type { Tuple } from "../resources.ts";
import { namesInTuples, readEnd } from "../tuple-ends.ts";
import { Empty, Heading, Named, Pager, Section, Table } from "../ui/display.tsx";
import { ActionForm, Confirm, type Fields, SearchForm } from "../ui/forms.tsx";
import { orProblem } from "../ui/problem.tsx";

export const tupleFields: Fields = [
  { label: "Subject", name: "subject", placeholder: "usr_… or type:id", required: true },
  { label: "Relation", name: "relation", placeholder: "viewer", required: true },
  { label: "Object", name: "object", placeholder: "doc:42", required: true },
];

async function found(visit: Visit): Promise<Child> {
  const { backend, query } = visit;
  if (query("object") && query("subject")) return <Empty>Search by an object or by a subject, one at a time.</Empty>;
  const end = query("object") ? "object" : "subject";
  if (!query(end)) return <Empty>Name an object to see who has access to it, or a subject to see what it has.</Empty>;
  const { subject_relation: _set, ...named } = await readEnd(backend, end, query(end));
  const listed = await backend.call<Paged<Tuple>>(`GET /tuples/by-${end}`, { ...named, cursor: query("cursor") });
  const names = await namesInTuples(backend, listed.data);
  const columns: Record<string, (tuple: Tuple) => Child> = {
    Subject: (tuple) => [
      <Named visit={visit} names={names} type={tuple.subject_type} id={tuple.subject_id} />,
      tuple.subject_relation && <code>#{tuple.subject_relation}</code>,
    ],
    Relation: ({ relation }) => relation,
    Object: (tuple) => <Named visit={visit} names={names} type={tuple.object_type} id={tuple.object_id} />,
    "": ({ id }) => (
      <Confirm visit={visit} action="delete" hidden={{ id }} button="Delete" question="Delete this tuple?">
        What it grants ends at once.
      </Confirm>
    ),
  };
  return [<Table rows={listed.data} empty="No tuples." columns={columns} />, <Pager visit={visit} of={listed} />];
}

export const tuples: AdminPage = {
  path: "/tuples",
  async view(visit) {
    const body = (
      <>
        <Heading title="Tuples" detail="Each says that a subject has a relation to an object." />
        <SearchForm
          visit={visit}
          fields={[
            { label: "On the object", name: "object", placeholder: "doc:42" },
            { label: "Or of the subject", name: "subject", placeholder: "usr_… or type:id" },
          ]}
        />
        {await orProblem(found(visit))}
        <Section title="Add a tuple">
          <ActionForm
            visit={visit}
            action="create"
            button="Add"
            fields={tupleFields.map((field) => ({ ...field, value: visit.query(field.name) }))}
          />
        </Section>
      </>
    );
    return { title: "Tuples", body };
  },
  actions: {
    delete: calling("DELETE /tuples/{id}", "The tuple is deleted.", "id"),
    create: {
      done: "The tuple is added.",
      async run({ backend, href }, field) {
        await backend.call("POST /tuples", {
          ...(await readEnd(backend, "subject", field("subject"), { mustBeVerified: true })),
          relation: field("relation"),
          ...(await readEnd(backend, "object", field("object"), { mustBeVerified: true })),
        });
        return { goTo: href("/tuples", { object: field("object"), done: "create" }) };
      },
    },
  },
};
