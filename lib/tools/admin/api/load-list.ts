import { type Backend, BackendError, type Paged, type Route } from "./backend.ts";

/** One page of a list, with what its bar may offer. */
export interface Listing<Row> extends Paged<Row> {
  /** Its name in the URL, or "" for a page's only list. */
  name: string;
  canSearch: boolean;
  /** The first is the default. */
  orders: string[];
  /** Of the pages that led here, and last this one's. */
  cursors: string[];
}

interface Source<Row> {
  name?: string;
  route: Route;
  fields?: object;
  /** Those that make sense for this list. The first that can be had is the default. */
  orders?: string[];
  /** For a list that is short as a rule: where the backend cannot search it, it is read whole and searched here. */
  whole?: { idOf(row: Row): string; textOf(row: Row): string; keeps?(row: Row): boolean };
}

interface Visit {
  backend: Backend;
  query(name: string): string | undefined;
}

export const byAge = ["newest", "oldest"];
export const byAgeOrName = [...byAge, "name", "name_desc"];
const pageSize = 50;
const mostPagesReadWhole = 5;

export function listParameters(name: string): Record<"cursor" | "q" | "order", string> {
  return name ? { cursor: name, q: `${name}.q`, order: `${name}.order` } : { cursor: "cursor", q: "q", order: "order" };
}

// Another backend's cursor may hold a space.
export const joinCursors = (cursors: string[]): string | undefined =>
  cursors.map((cursor) => cursor.replaceAll("%", "%25").replaceAll(" ", "%20")).join(" ") || undefined;
const splitCursors = (joined?: string): string[] =>
  joined?.split(" ").map((cursor) => cursor.replaceAll("%20", " ").replaceAll("%25", "%")) ?? [];

export function ordersOf(backend: Backend, route: Route, wanted = byAge): string[] {
  return wanted.filter((order) => backend.ordersOf(route).includes(order));
}

/** The page that the URL asks for, with a search, an order and a total as far as they can be had. */
export async function loadList<Row>({ backend, query }: Visit, source: Source<Row>): Promise<Listing<Row>> {
  const { name = "", route, fields, whole } = source;
  const parameters = listParameters(name);
  const cursors = splitCursors(query(parameters.cursor));
  const orderAmong = (orders: string[]): string | undefined =>
    orders.find((order) => order === query(parameters.order)) ?? orders[0];

  const canSearch = backend.takes(route, "query");
  const rows = whole && !canSearch ? await readWhole<Row>(backend, route, fields) : undefined;
  if (whole && rows) {
    const orders = source.orders ?? byAge;
    const found = pageOfRows(rows, whole, query(parameters.q), orderAmong(orders), cursors.at(-1));
    return { ...found, name, canSearch: true, orders, cursors };
  }

  const orders = ordersOf(backend, route, source.orders);
  const asked = {
    ...(canSearch && { query: query(parameters.q) }),
    ...fields,
    order: orderAmong(orders),
    include: backend.takes(route, "include") ? "total" : undefined,
  };
  const at = async (cursors: string[]): Promise<Listing<Row>> => {
    const found = await backend.call<Paged<Row>>(route, { ...asked, cursor: cursors.at(-1) });
    return { ...found, name, canSearch, orders, cursors };
  };
  return at(cursors).catch((error: unknown) => {
    if (error instanceof BackendError && error.field === "cursor") return at([]);
    throw error;
  });
}

/** Undefined if it is too long for that. */
async function readWhole<Row>(backend: Backend, route: Route, fields?: object): Promise<Row[] | undefined> {
  const rows: Row[] = [];
  let cursor: string | null | undefined;
  for (let pages = 0; pages < mostPagesReadWhole; pages += 1) {
    const { data, page } = await backend.call<Paged<Row>>(route, { ...fields, limit: 200, cursor });
    rows.push(...data);
    cursor = page?.next_cursor;
    if (!cursor) return rows;
  }
  return undefined;
}

function pageOfRows<Row>(
  rows: Row[],
  { idOf, textOf, keeps = () => true }: NonNullable<Source<Row>["whole"]>,
  query = "",
  order = "oldest",
  cursor = "",
): Paged<Row> {
  const plain = (text: string): string => text.normalize("NFC").toLowerCase();
  const words = plain(query).split(/\s+/);
  const found = rows.filter((row) => keeps(row) && words.every((word) => plain(textOf(row)).includes(word)));
  const keyOf = order.startsWith("name") ? textOf : idOf;
  found.sort((one, other) => keyOf(one).localeCompare(keyOf(other)));
  if (order === "newest" || order === "name_desc") found.reverse();
  const start = /^\d{1,9}$/.test(cursor) ? Number(cursor) : 0;
  const next_cursor = start + pageSize < found.length ? String(start + pageSize) : null;
  return {
    data: found.slice(start, start + pageSize),
    page: { next_cursor, total: { count: found.length, is_exact: true } },
  };
}

/** For rows that came from no list of the backend's. */
export function listOf<Row>(data: Row[]): Listing<Row> {
  return { data, name: "", canSearch: false, orders: [], cursors: [] };
}

export function mapRows<Row, Mapped>(listing: Listing<Row>, map: (row: Row) => Mapped): Listing<Mapped> {
  return { ...listing, data: listing.data.map(map) };
}
