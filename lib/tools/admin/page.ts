import type { Child } from "hono/jsx";
import type { Backend } from "./backend.ts";

/** One request for a page. */
export interface Visit {
  backend: Backend;
  params: Record<string, string>;
  /** A query parameter, trimmed. Undefined where it is absent or empty. */
  query(name: string): string | undefined;
  /** An address within the admin UI. */
  href(path: string, query?: Record<string, string | undefined>): string;
  /** This page, with some of its query changed. */
  here(changes?: Record<string, string | undefined>): string;
  /** The form that was just refused, to be shown again as it was typed. */
  refused?: { action: string; values: URLSearchParams; field: string | undefined; message: string };
}

/** Back to the page, on to another, or the page with something that is never shown again. */
export type Outcome = undefined | { goTo: string } | { shownOnce: { label: string; value: string } };

export interface Action {
  /** What the page says afterwards. */
  done: string;
  run(visit: Visit, field: (name: string) => string | undefined): Promise<Outcome>;
}

export interface AdminPage {
  /** With `:name` for a parameter. */
  path: string;
  view(visit: Visit): Promise<{ title: string; body: Child } | Response>;
  /** Its forms post to the page itself, naming one of these. */
  actions?: Record<string, Action>;
}

/** An action that is one call, given the page's parameters and the named fields of its form. */
export function calling(route: Parameters<Backend["call"]>[0], done: string, ...fields: string[]): Action {
  return {
    done,
    async run({ backend, params }, field) {
      const inPath = Object.entries(params).filter(([name]) => route.includes(`{${name}}`));
      await backend.call(route, Object.fromEntries([...inPath, ...fields.map((name) => [name, field(name)])]));
      return undefined;
    },
  };
}
