/** @jsxRuntime automatic */
/** @jsxImportSource hono/jsx */
import { randomUUID } from "node:crypto";
import type { Child } from "hono/jsx";
import type { JSX } from "hono/jsx/jsx-runtime";
import { listParameters } from "../api/load-list.ts";
import { type Field as FieldProps, type Fields, usePage } from "./page.ts";

export const statusFilter = { label: "Status", name: "status", options: ["", "active", "suspended", "revoked"] };

function Field({
  label,
  options,
  optionLabels,
  error,
  wide,
  ...input
}: FieldProps & { error?: string | undefined }): JSX.Element {
  const id = randomUUID();
  const shared = {
    id,
    "aria-invalid": error ? "true" : undefined,
    "aria-describedby": error && `${id}-error`,
  } as const;
  return (
    <div class="field" data-narrow={options ? "" : undefined} data-wide={wide ? "" : undefined}>
      <label for={id}>{label}</label>
      {options ? (
        <select name={input.name} {...shared}>
          {options.map((option) => (
            <option value={option} selected={option === input.value}>
              {optionLabels?.[option] ?? (option || "Any")}
            </option>
          ))}
        </select>
      ) : (
        <input {...input} {...shared} autocomplete="off" autocapitalize="off" spellcheck={false} />
      )}
      {error && (
        <p id={`${id}-error`} class="error">
          {error}
        </p>
      )}
    </div>
  );
}

interface SearchProps {
  fields: Fields;
  button?: string;
  /** The name of the list that it narrows. */
  list?: string;
  /** More buttons. */
  children?: Child;
}

/** Puts its fields in the page's query. Its list starts from the first page, and the page's other lists stay as they are. */
export function SearchForm({ fields, button = "Search", list = "", children }: SearchProps): JSX.Element {
  const { query, queryEntries } = usePage();
  const own = [listParameters(list).cursor, ...fields.map(({ name }) => name)];
  return (
    <form method="get" action={list ? `#${list}` : undefined} class="fields">
      {queryEntries.map(([name, value]) => !own.includes(name) && <input type="hidden" name={name} value={value} />)}
      {fields.map((field) => (
        <Field {...field} value={query(field.name) ?? field.value} />
      ))}
      <button type="submit" class="button" data-tone={list ? undefined : "primary"}>
        {button}
      </button>
      {children}
    </form>
  );
}

interface ActionProps {
  action: string;
  button: string;
  hidden?: Record<string, string>;
  fields?: Fields;
}

function Inputs({ action, hidden = {}, fields = [] }: ActionProps): JSX.Element {
  const { refused } = usePage();
  const isThisForm =
    refused?.action === action && Object.entries(hidden).every(([name, value]) => refused.values.get(name) === value);
  return (
    <>
      {Object.entries({ ...hidden, action, once: isThisForm ? refused.once : randomUUID() }).map(([name, value]) => (
        <input type="hidden" name={name} value={value} />
      ))}
      {fields.map((field) => (
        <Field
          {...field}
          value={isThisForm ? (refused.values.get(field.name) ?? "") : field.value}
          error={isThisForm && refused.field === field.name ? refused.message : undefined}
        />
      ))}
    </>
  );
}

export function ActionForm(props: ActionProps): JSX.Element {
  return (
    <form method="post" action={usePage().here()} class={props.fields && "fields panel"}>
      <Inputs {...props} />
      <button type="submit" class="button" data-tone={props.fields && "primary"}>
        {props.button}
      </button>
    </form>
  );
}

/** Asks first, in a popover, which needs no script. */
export function Confirm(props: ActionProps & { question: string; children?: Child; safe?: boolean }): JSX.Element {
  const id = randomUUID();
  return (
    <form method="post" action={usePage().here()}>
      <button type="button" class="button" popovertarget={id}>
        {props.button}…
      </button>
      <div id={id} popover="auto" role="dialog" aria-label={props.question}>
        <h2>{props.question}</h2>
        {props.children && <p>{props.children}</p>}
        <Inputs {...props} />
        <div class="buttons">
          <button type="button" class="button" popovertarget={id} popovertargetaction="hide">
            Cancel
          </button>
          <button type="submit" class="button" data-tone={props.safe ? "primary" : "danger"}>
            {props.button}
          </button>
        </div>
      </div>
    </form>
  );
}
