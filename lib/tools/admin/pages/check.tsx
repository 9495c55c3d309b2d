/** @jsxRuntime automatic */
/** @jsxImportSource hono/jsx */
import type { Child } from "hono/jsx";
import { type Backend, itemsOf } from "../api/backend.ts";
import type { Names } from "../api/names.ts";
import type { Tuple, TupleKey } from "../api/resources.ts";
import { namesInTuples, parseSide } from "../api/tuple-input.ts";
import { Badge, ResourceLink, RowSource, resultsOrAlert } from "../ui/display.tsx";
import { SearchForm } from "../ui/forms.tsx";
import type { AdminPage, PageContext } from "../ui/page.ts";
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
  const answer = await backend.call<{ allowed: boolean; matched_tuple_id?: string | null }>(
    "POST /tuples/check",
    asked,
  );
  if (!answer.allowed) return { allowed: false, message: "Nothing grants it.", path: [] };
  const isGrant = (tuple: Tuple): boolean =>
    tuple.id === answer.matched_tuple_id ||
    (["relation", "object_type", "object_id"] as const).every((part) => tuple[part] === asked[part]);
  const subject = { subject_type: asked.subject_type, subject_id: asked.subject_id, limit: 200 };
  for await (const tuple of itemsOf<Tuple>(backend, "GET /tuples/by-subject", subject, mostPagesSearched))
    if (isGrant(tuple)) return { allowed: true, message: "This tuple grants it.", path: [tuple] };
  return { allowed: true, message: "This backend does not say by which path.", path: [] };
}

/** From the subject down to the object. Where a rule needs several things, each has a chain of its own. */
function drawPath(names: Names, path: TupleKey[]): Child {
  const node = (type: string, id: string): Child => (
    <li class="node">{id === "*" ? `Every ${type}` : <ResourceLink names={names} type={type} id={id} />}</li>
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
            {step.source && (
              <span class="muted">
                {" ("}
                <RowSource {...step.source} />)
              </span>
            )}
          </li>,
          node(step.object_type, step.object_id),
        ];
      })}
    </ol>
  );
}

async function answer({ backend, query }: PageContext): Promise<Child> {
  const asked = {
    ...(await parseSide(backend, "subject", query("subject"))),
    relation: query("relation"),
    ...(await parseSide(backend, "object", query("object"))),
  };
  const { allowed, message, path } = await (backend.offers("POST /tuples/explain")
    ? backend.call<Explanation>("POST /tuples/explain", asked)
    : checkDirectly(backend, asked as TupleKey));
  return (
    <section class="panel" aria-label="Answer">
      <p>
        <Badge>{allowed ? "allowed" : "denied"}</Badge> {message}
      </p>
      {path.length > 0 && drawPath(await namesInTuples(backend, path), path)}
    </section>
  );
}

export const check: AdminPage = {
  path: "/check",
  async view(context) {
    const result = context.query("subject") && (await resultsOrAlert(answer(context), tupleFields));
    const body = [<SearchForm fields={tupleFields} button="Check" />, result];
    return { title: "Check", detail: "Can this subject do that to this object, and why?", body };
  },
};
