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
  page?: { next_cursor: string | null };
}

/** Any backend of the Flametrench specification, known by its HTTP contract alone. */
export interface Backend {
  /** Fields that the route names in braces go in its path, and the rest in the query or the body. */
  call<Answer>(route: Route, fields?: object): Promise<Answer>;
  /** For an extension: whether `/meta` lists it. Without `/meta` there is none. */
  offers(route: Route): boolean;
  /** For what a later version of the specification added: undefined where this backend does not serve it. */
  callIfServed<Answer>(route: Route, fields?: object): Promise<Answer | undefined>;
  /** Only where the UI runs in the app's own process: what the app calls these objects, by `type:id`. */
  labelsOf?: ((objects: { objectType: string; objectId: string }[]) => Promise<Map<string, string>>) | undefined;
}

/** `path` is relative to the API's base. */
export type Transport = (path: string, init: { method: string; body?: string }) => Promise<Response>;

export async function connectBackend(transport: Transport): Promise<Backend> {
  async function call<Answer>(route: Route, fields: object = {}): Promise<Answer> {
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
      ...(takesBody && given.size > 0 && { body: JSON.stringify(Object.fromEntries(given)) }),
    }).catch(() => Promise.reject(new BackendError(502, "unreachable", "The backend cannot be reached.")));

    if (response.status === 204) return undefined as Answer;
    const answer = await response.json().catch(() => undefined);
    if (response.ok && answer) return answer;
    const message = answer?.message ?? `The backend answered ${response.status} to ${route}, and not in JSON.`;
    throw new BackendError(response.ok ? 502 : response.status, String(answer?.code ?? "unknown"), String(message));
  }

  function callIfServed<Answer>(route: Route, fields?: object): Promise<Answer | undefined> {
    return call<Answer>(route, fields).catch((error: unknown) => {
      if (error instanceof BackendError && [404, 405, 501].includes(error.status)) return undefined;
      throw error;
    });
  }

  const meta = await callIfServed<{ operations?: { method: string; path: string }[] }>("GET /meta");
  const listed = Array.isArray(meta?.operations) ? meta.operations : [];
  const offered = new Set(listed.map(({ method, path }) => `${method} ${path}`));
  return { call, callIfServed, offers: (route) => offered.has(route) };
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
