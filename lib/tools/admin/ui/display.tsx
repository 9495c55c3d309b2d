/** @jsxRuntime automatic */
/** @jsxImportSource hono/jsx */
import type { Child } from "hono/jsx";
import type { JSX } from "hono/jsx/jsx-runtime";
import type { Paged } from "../backend.ts";
import { type Names, prefixedId } from "../names.ts";
import type { Visit } from "../page.ts";

export function Heading(props: { title: string; detail?: Child; children?: Child }): JSX.Element {
  return (
    <div class="heading">
      <div>
        <h1>{props.title}</h1>
        {props.detail && <p>{props.detail}</p>}
      </div>
      <div class="buttons">{props.children}</div>
    </div>
  );
}

export function Section(props: { title: string; aside?: Child; children: Child }): JSX.Element {
  return (
    <section aria-label={props.title}>
      <div class="heading">
        <h2>{props.title}</h2>
        <div class="buttons">{props.aside}</div>
      </div>
      {props.children}
    </section>
  );
}

export function Empty({ children }: { children: Child }): JSX.Element {
  return <p class="empty">{children}</p>;
}

export function NotOffered({ what }: { what: string }): JSX.Element {
  return <Empty>This backend does not offer {what}.</Empty>;
}

/** A column named "" holds the row's buttons. */
export function Table<Row>(props: {
  rows: Row[];
  columns: Record<string, (row: Row) => Child>;
  empty: string;
}): JSX.Element {
  const columns = Object.entries(props.columns);
  if (props.rows.length === 0) return <Empty>{props.empty}</Empty>;
  return (
    <table>
      <thead>
        <tr>{columns.map(([name]) => (name ? <th scope="col">{name}</th> : <td />))}</tr>
      </thead>
      <tbody>
        {props.rows.map((row) => (
          <tr>
            {columns.map(([name, cell]) => (
              <td data-label={name}>{name ? <div>{cell(row)}</div> : <div class="buttons">{cell(row)}</div>}</td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

/** `name` is the query parameter that holds this list's cursor. */
export function Pager(props: { visit: Visit; of: Paged<unknown>; name?: string }): JSX.Element | null {
  const { visit, name = "cursor" } = props;
  const next = props.of.page?.next_cursor;
  if (!next && !visit.query(name)) return null;
  return (
    <div class="buttons">
      {visit.query(name) && <ButtonLink href={visit.here({ [name]: undefined })}>First page</ButtonLink>}
      {next && <ButtonLink href={visit.here({ [name]: next })}>Next page</ButtonLink>}
    </div>
  );
}

export function ButtonLink({ href, children }: { href: string; children: Child }): JSX.Element {
  return (
    <a class="button" href={href}>
      {children}
    </a>
  );
}

const tones: Record<string, string> = {
  ...Object.fromEntries(["active", "success", "delivered", "accepted", "allowed"].map((status) => [status, "good"])),
  ...Object.fromEntries(["suspended", "failure", "denied", "failed", "paused"].map((status) => [status, "bad"])),
};

export function Badge({ children }: { children: string }): JSX.Element {
  return (
    <span class="badge" data-tone={Object.hasOwn(tones, children) ? tones[children] : undefined}>
      {children}
    </span>
  );
}

export function Time({ at }: { at: string | null | undefined }): JSX.Element {
  const date = new Date(at ?? "");
  if (Number.isNaN(date.getTime())) return <span class="muted">Never</span>;
  return <time datetime={date.toISOString()}>{date.toISOString().slice(0, 19).replace("T", " ")}</time>;
}

/** A user or an org as a link under its name, and anything else as `type:id`. */
export function Named(props: { visit: Visit; names?: Names; type: string; id: string }): JSX.Element {
  const { visit, names, type } = props;
  const id = prefixedId(type, props.id);
  const folder = type === "usr" ? "users" : type === "org" ? "orgs" : undefined;
  if (!folder || !id.startsWith(`${type}_`)) return <code>{id.startsWith(`${type}_`) ? id : `${type}:${id}`}</code>;
  return <a href={visit.href(`/${folder}/${encodeURIComponent(id)}`)}>{names?.get(id) ?? <code>{id}</code>}</a>;
}
