/** @jsxRuntime automatic */
/** @jsxImportSource hono/jsx */
import type { Child } from "hono/jsx";
import type { Backend, Paged } from "../backend.ts";
import type { Names } from "../names.ts";
import type { AdminPage, Visit } from "../page.ts";
import type { Tuple, TupleKey } from "../resources.ts";
import { namesInTuples, readEnd } from "../tuple-ends.ts";
import { Badge, Heading, Named } from "../ui/display.tsx";
import { SearchForm } from "../ui/forms.tsx";
import { orProblem } from "../ui/problem.tsx";
import { tupleFields } from "./tuples.tsx";

interface Explanation {
  allowed: boolean;
  message: string;
  /** From the object towards the subject. */
  path: TupleKey[];
}

const mostPagesSearched = 10;

/** With the specification's check alone, only the subject's own tuple can be shown. */
async function checkDirectly(backend: Backend, asked: TupleKey): Promise<Explanation> {
  const answer = await backend.call<{ allowed: boolean; matched_tuple_id?: string | null }>("POST /tuples/check", {
    ...asked,
  });
  if (!answer.allowed) return { allowed: false, message: "Nothing grants it.", path: [] };
  const isGrant = (tuple: Tuple): boolean =>
    tuple.id === answer.matched_tuple_id ||
    (["relation", "object_type", "object_id"] as const).every((part) => tuple[part] === asked[part]);
  const { subject_type, subject_id } = asked;
  let cursor: string | undefined;
  for (let pages = 0; pages === 0 || (cursor && pages < mostPagesSearched); pages += 1) {
    const { data, page } = await backend.call<Paged<Tuple>>("GET /tuples/by-subject", {
      subject_type,
      subject_id,
      cursor,
      limit: 200,
    });
    const grant = data.find(isGrant);
    if (grant) return { allowed: true, message: "This tuple grants it.", path: [grant] };
    cursor = page?.next_cursor ?? undefined;
  }
  return { allowed: true, message: "This backend does not say by which path.", path: [] };
}

/** From the subject down to the object. Where a rule needs several things, each has a chain of its own. */
function drawPath(visit: Visit, names: Names, path: TupleKey[]): Child {
  const node = (type: string, id: string): Child => (
    <li class="node">{id === "*" ? `Every ${type}` : <Named visit={visit} names={names} type={type} id={id} />}</li>
  );
  const steps = path.toReversed();
  return (
    <ol class="path" aria-label="Path">
      {steps.map((step, index) => {
        const before = steps[index - 1];
        const continues = before?.object_type === step.subject_type && before.object_id === step.subject_id;
        return [
          !continues && node(step.subject_type, step.subject_id),
          <li class="edge">
            {step.subject_relation ? `each ${step.subject_relation} is ${step.relation} of` : `is ${step.relation} of`}
          </li>,
          node(step.object_type, step.object_id),
        ];
      })}
    </ol>
  );
}

async function answer(visit: Visit): Promise<Child> {
  const { backend, query } = visit;
  const asked = {
    ...(await readEnd(backend, "subject", query("subject"))),
    relation: query("relation"),
    ...(await readEnd(backend, "object", query("object"))),
  };
  const { allowed, message, path } = await (backend.offers("POST /tuples/explain")
    ? backend.call<Explanation>("POST /tuples/explain", asked)
    : checkDirectly(backend, asked as TupleKey));
  return (
    <section class="panel" aria-label="Answer">
      <p>
        <Badge>{allowed ? "allowed" : "denied"}</Badge> {message}
      </p>
      {path.length > 0 && drawPath(visit, await namesInTuples(backend, path), path)}
    </section>
  );
}

export const check: AdminPage = {
  path: "/check",
  async view(visit) {
    const body = (
      <>
        <Heading title="Check" detail="Can this subject do that to this object, and why?" />
        <SearchForm visit={visit} fields={tupleFields} button="Check" />
        {visit.query("subject") && (await orProblem(answer(visit)))}
      </>
    );
    return { title: "Check", body };
  },
};
