import { type Child, createContext, useContext } from "hono/jsx";
import type { Backend, Route } from "../api/backend.ts";
import type { Explained } from "./explain-error.ts";
import type { Flash } from "./flash.ts";

/** One request for a page. */
export interface PageContext {
  backend: Backend;
  params: Record<string, string>;
  /** A query parameter, trimmed. Undefined where it is absent or empty. */
  query(name: string): string | undefined;
  queryEntries: [name: string, value: string][];
  /** An address within the admin UI. */
  href(path: string, query?: Record<string, string | undefined>): string;
  /** This page, with some of its query changed. */
  here(changes?: Record<string, string | undefined>): string;
  /** The form that was just refused, to be shown again as it was typed. */
  refused?: (Explained & { status: number; once: string; action: string; values: URLSearchParams }) | undefined;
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

export interface Field {
  label: string;
  name: string;
  value?: string | undefined;
  type?: string;
  placeholder?: string;
  required?: boolean;
  wide?: boolean;
  /** Makes it a select. "" reads "Any". */
  options?: string[];
  optionLabels?: Record<string, string>;
}
export type Fields = Field[];

/** What is said afterwards, on this page or on `goTo`. Or else an address outside the admin UI. */
export type Outcome = undefined | (Flash & { goTo?: string }) | { leaveFor: string };

/** A field of the posted form, trimmed. Undefined where it is absent or empty. */
export type ReadField = (name: string) => string | undefined;

export interface Action {
  /** What the page says afterwards, unless the outcome says something else. */
  done?: string;
  /** So that an error names a field by its label. */
  fields?: Fields;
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
export function deleteAction(route: Route, done: string, listPath: string): Action {
  return {
    done,
    run: ({ backend, params, href }) => backend.call(route, params).then(() => ({ goTo: href(listPath) })),
  };
}
