import { type Child, createContext, useContext } from "hono/jsx";
import type { Backend, Route } from "../api/backend.ts";

/** One request for a page. */
export interface PageContext {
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

export const CurrentPage = createContext<PageContext | undefined>(undefined);

export function usePage(): PageContext {
  const context = useContext(CurrentPage);
  if (!context) throw new Error("This component needs a page around it.");
  return context;
}

export interface View {
  title: string;
  /** Default: the title. */
  heading?: string;
  detail?: Child;
  buttons?: Child;
  body?: Child;
}

/** Back to the page, on to another, or the page with something that is never shown again. */
export type Outcome = undefined | { goTo: string } | { shownOnce: { label: string; value: string } };

/** A field of the posted form, trimmed. Undefined where it is absent or empty. */
export type ReadField = (name: string) => string | undefined;

export interface Action {
  /** What the page says afterwards. */
  done?: string;
  run(context: PageContext, field: ReadField): Promise<Outcome>;
}

export interface AdminPage {
  /** With `:name` for a parameter. */
  path: string;
  view(context: PageContext): Promise<View | Response>;
  /** Its forms post to the page itself, naming one of these. */
  actions?: Record<string, Action>;
}

/** An action that is one call, given the page's parameters and the named fields of its form. */
export function callAction(route: Route, done: string, ...fields: string[]): Action {
  return {
    done,
    async run({ backend, params }, field) {
      const inPath = Object.entries(params).filter(([name]) => route.includes(`{${name}}`));
      await backend.call(route, Object.fromEntries([...inPath, ...fields.map((name) => [name, field(name)])]));
    },
  };
}

/** Deletes what the page shows, and goes to the list that it was in. */
export function deleteAction(route: Route, listPath: string): Action {
  return { run: ({ backend, params, href }) => backend.call(route, params).then(() => ({ goTo: href(listPath) })) };
}
