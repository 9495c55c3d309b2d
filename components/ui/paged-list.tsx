import type { ReactNode } from "react";
import { ListBar, type ListBarProps, ListPages, ListRows, type ListState } from "./list-controls.tsx";

interface PagedListProps extends ListBarProps {
  /** What it says while there are no rows at all. */
  empty: string;
  /** Stands under the rows, as what to do with those that are ticked. */
  actions?: ReactNode;
  /** An `<li className="ft-row">` for each row. */
  children: ReactNode[];
}

/** One page of a list from `listView`, with its search, count, order and the way to its other pages. */
export function PagedList({ list: view, label, filters, empty, actions, children }: PagedListProps): ReactNode {
  // Field by field, since the rows' data must not travel to the browser.
  const { name, params, query, order, orders, cursors, nextCursor, total } = view;
  const list: ListState = { name, params, query, order, orders, cursors, nextCursor, total };
  const isUntouched = !params.some(([key]) => key === name || key.startsWith(`${name}.`));
  return (
    <div className="ft-paged">
      {!(children.length === 0 && isUntouched) && <ListBar list={list} label={label} filters={filters} />}
      <ListRows list={list} empty={empty} rows={children} />
      {actions}
      <ListPages list={list} />
    </div>
  );
}
