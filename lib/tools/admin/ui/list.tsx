/** @jsxRuntime automatic */
/** @jsxImportSource hono/jsx */
import type { JSX } from "hono/jsx/jsx-runtime";
import { joinCursors, type Listing, listParameters } from "../api/load-list.ts";
import { ButtonLink, NotOffered, Table, type TableProps } from "./display.tsx";
import { SearchForm } from "./forms.tsx";
import { type Fields, usePage } from "./page.ts";

const orderLabels = { newest: "Newest first", oldest: "Oldest first", name: "A to Z", name_desc: "Z to A" };
// So that the URL stays short. From the earliest of them, the way back leads to the first page.
const cursorsKept = 12;

export function orderField(orders: string[], name = "order"): Fields {
  return orders.length > 1 ? [{ label: "Order", name, options: orders, optionLabels: orderLabels }] : [];
}

interface ListProps<Row> extends TableProps<Row> {
  of: Listing<Row> | undefined;
  /** The label of its search field. Without it, the page has a search form of its own. */
  search?: string;
}

/** A table with its search, order, count and the way to its other pages, all held in the URL. */
export function List<Row>({ of: list, search, ...table }: ListProps<Row>): JSX.Element {
  const { query, here } = usePage();
  if (!list) return <NotOffered what={table.notOffered} />;
  const { cursors, data, page } = list;
  const parameters = listParameters(list.name);
  const next = page?.next_cursor;
  const isSearched = search !== undefined && query(parameters.q) !== undefined;
  const fields: Fields = search
    ? [
        ...(list.canSearch ? [{ label: search, name: parameters.q, type: "search" }] : []),
        ...orderField(list.orders, parameters.order),
      ]
    : [];
  const link = (label: string, to: string[]): JSX.Element => (
    <ButtonLink
      href={here({ [parameters.cursor]: joinCursors(to.slice(-cursorsKept)) }) + (list.name && `#${list.name}`)}
    >
      {label}
    </ButtonLink>
  );
  return (
    <div class="list" id={list.name || undefined}>
      {fields.length > 0 && (data.length > 1 || cursors.length > 0 || isSearched) && (
        <SearchForm fields={fields} list={list.name} />
      )}
      <Table {...table} rows={data} empty={isSearched ? "Nothing matches." : table.empty} />
      {(data.length > 0 || cursors.length > 0 || next) && (
        <div class="heading">
          <span class="muted count">{countOf(list)}</span>
          <div class="buttons">
            {cursors.length > 1 && link("First page", [])}
            {cursors.length > 0 && link("Previous page", cursors.slice(0, -1))}
            {next && link("Next page", [...cursors, next])}
          </div>
        </div>
      )}
    </div>
  );
}

function countOf({ data, page, cursors }: Listing<unknown>): string {
  const count = (page?.total?.count ?? data.length).toLocaleString("en");
  if (page?.total) return page.total.is_exact ? `${count} in all` : `At least ${count}`;
  return cursors.length > 0 || page?.next_cursor ? `${count} on this page` : `${count} in all`;
}

/** Links that choose which of a list's rows it shows. The first is the default. */
export function Tabs(props: {
  label: string;
  parameter: string;
  list: string;
  choices: Record<string, string>;
}): JSX.Element {
  const { query, here } = usePage();
  const choices = Object.entries(props.choices);
  const current = query(props.parameter) ?? choices[0]?.[0];
  return (
    <nav aria-label={props.label}>
      {choices.map(([value, label]) => (
        <a
          href={here({ [props.parameter]: value || undefined, [listParameters(props.list).cursor]: undefined })}
          aria-current={value === current ? "true" : undefined}
        >
          {label}
        </a>
      ))}
    </nav>
  );
}
