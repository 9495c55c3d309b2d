import { isKnownRelation, parseRules } from "../../../authorization/model/parse-rules.ts";
import type { Rules } from "../../../platform/settings/rule-format.ts";
import { type Backend, BackendError } from "./backend.ts";
import { prefixedId } from "./names.ts";
import { roles, type TupleKey } from "./resources.ts";

function rulesOf({ model }: Backend): Rules {
  try {
    return parseRules(model);
  } catch {
    return {};
  }
}

function relationDoubt(rules: Rules, type: string, relation: string | undefined): string[] {
  if (!relation || roles.includes(relation)) return [];
  if (Object.keys(rules).length === 0) return [`“${relation}” is none of the built-in relations.`];
  return isKnownRelation(rules, type, relation) ? [] : [`The model has no relation “${relation}” on ${type}.`];
}

async function recordDoubt(backend: Backend, type: string, tupleId: string): Promise<string[]> {
  if ((type !== "usr" && type !== "org") || tupleId === "*") return [];
  const id = prefixedId(type, tupleId);
  const isKnown = await backend.call(type === "usr" ? "GET /users/{id}" : "GET /orgs/{id}", { id }).then(
    () => true,
    (error: unknown) => !(error instanceof BackendError && [400, 404].includes(error.status)),
  );
  return isKnown ? [] : [`There is no ${type === "usr" ? "user" : "organization"} with the id ${id}.`];
}

/** A backend takes any relation and any id, since an app may have its own. These are the ones that look mistyped. */
export async function doubtsAbout(backend: Backend, key: TupleKey): Promise<string[]> {
  const rules = rulesOf(backend);
  return [
    ...relationDoubt(rules, key.object_type, key.relation),
    ...relationDoubt(rules, key.subject_type, key.subject_relation),
    ...(await recordDoubt(backend, key.subject_type, key.subject_id)),
    ...(await recordDoubt(backend, key.object_type, key.object_id)),
  ];
}
