import { hash } from "node:crypto";

/** A refusal or a failure of the backend, in words for the operator. */
export class BackendError extends Error {
  readonly status: number;
  readonly field: string | undefined;

  constructor(status: number, code: string, message: string) {
    super(message);
    this.status = status;
    this.field = /^invalid_format\.(.+)/.exec(code)?.[1];
  }
}

export type Route = `${"GET" | "POST" | "PUT" | "DELETE"} /${string}`;
export interface Paged<Item> {
  data: Item[];
  page?: { next_cursor: string | null; total?: { count: number; is_exact: boolean } };
}

/** Any backend of the Flametrench specification, known by its HTTP contract alone. */
export interface Backend {
  /** Fields that the route names in braces go in its path, and the rest in the query or the body. */
  call<Answer>(route: Route, fields?: object, headers?: Record<string, string>): Promise<Answer>;
  /** For an extension: whether `/meta` lists it. Without `/meta` there is none. */
  offers(route: Route): boolean;
  /** Whether `/meta` lists this input of a route, or these values of its `order`. */
  takes(route: Route, input: string): boolean;
  ordersOf(route: Route): string[];
  /** Its rules, if `/meta` gives any. */
  model: unknown;
  /** For what a later version of the specification added: undefined where this backend does not serve it. */
  callIfServed<Answer>(route: Route, fields?: object): Promise<Answer | undefined>;
  /** Only where the UI runs in the app's own process: what the app calls these objects, by `type:id`. */
  labelsOf?: ((objects: { objectType: string; objectId: string }[]) => Promise<Map<string, string>>) | undefined;
}

interface Offered {
  method: string;
  path: string;
  inputs?: string[];
  orders?: string[];
}

/** `path` is relative to the API's base. */
export type Transport = (
  path: string,
  init: { method: string; body?: string; headers?: Record<string, string> | undefined },
) => Promise<Response>;

export async function connectBackend(transport: Transport): Promise<Backend> {
  async function call<Answer>(route: Route, fields: object = {}, headers?: Record<string, string>): Promise<Answer> {
    const [method = "", template = ""] = route.split(" ");
    const given = new Map(Object.entries(fields).filter(([, value]) => value !== undefined));
    const path = template.replace(/\{(\w+)\}/g, (_, name: string) => {
      const value = String(given.get(name));
      given.delete(name);
      if (!/^[\w-]+$/.test(value)) throw new BackendError(404, "not_found", "That is not an id.");
      return value;
    });
    const takesBody = method === "POST" || method === "PUT";
    const query = new URLSearchParams([...given].map(([name, value]) => [name, String(value)]));
    const response = await transport(takesBody || given.size === 0 ? path : `${path}?${query}`, {
      method,
      headers,
      ...(takesBody && given.size > 0 && { body: JSON.stringify(Object.fromEntries(given)) }),
    }).catch(() => Promise.reject(new BackendError(502, "unreachable", "The backend cannot be reached.")));

    if (response.status === 204) return undefined as Answer;
    const answer = await response.json().catch(() => undefined);
    if (response.ok && answer) return answer;
    const message = answer?.message ?? `The backend answered ${response.status} to ${route}, and not in JSON.`;
    throw new BackendError(response.ok ? 502 : response.status, String(answer?.code ?? "unknown"), String(message));
  }

  const callIfServed: Backend["callIfServed"] = (route, fields) => ifServed(call(route, fields));

  const meta = await callIfServed<{ operations?: Offered[]; model?: unknown }>("GET /meta");
  const listed = Array.isArray(meta?.operations) ? meta.operations : [];
  const offered = new Map(listed.map((operation) => [`${operation.method} ${operation.path}`, operation]));
  return {
    call,
    callIfServed,
    offers: (route) => offered.has(route),
    takes: (route, input) => offered.get(route)?.inputs?.includes(input) ?? false,
    ordersOf: (route) => offered.get(route)?.orders ?? [],
    model: meta?.model,
  };
}

export function ifServed<Answer>(answer: Promise<Answer>): Promise<Answer | undefined> {
  return answer.catch((error: unknown) => {
    if (error instanceof BackendError && [404, 405, 501].includes(error.status)) return undefined;
    throw error;
  });
}

/** Each POST of it gets a key of its own, which is the same whenever that POST is made again under `key`. */
export function withIdempotencyKey(backend: Backend, key: string): Backend {
  function call<Answer>(route: Route, fields?: object): Promise<Answer> {
    const headers = { "idempotency-key": hash("sha256", JSON.stringify([key, route, fields])) };
    return backend.call(route, fields, route.startsWith("POST") ? headers : undefined);
  }
  return { ...backend, call };
}

/** The items of a list, asking for each page only when it is reached. */
export async function* itemsOf<Item>(
  backend: Backend,
  route: Route,
  fields: object,
  mostPages = Infinity,
): AsyncGenerator<Item> {
  let cursor: string | undefined;
  for (let pages = 0; pages < mostPages; pages += 1) {
    const { data, page } = await backend.call<Paged<Item>>(route, { ...fields, cursor });
    yield* data;
    if (!page?.next_cursor) return;
    cursor = page.next_cursor;
  }
}
