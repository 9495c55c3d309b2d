/** @jsxRuntime automatic */
/** @jsxImportSource hono/jsx */
import { TrieRouter } from "hono/router/trie-router";
import { withQuery } from "../../input/return-path.ts";
import { type Backend, BackendError, connectBackend, type Transport } from "./api/backend.ts";
import { pages } from "./pages/index.ts";
import { Layout, type LayoutProps } from "./ui/layout.tsx";
import { type AdminPage, CurrentPage, type Outcome, type PageContext, type View } from "./ui/page.ts";
import { stylesheet } from "./ui/stylesheet.ts";

const router = new TrieRouter<AdminPage>();
for (const page of pages) router.add("ALL", page.path, page);

const securityHeaders = {
  // No script at all, so nothing that a user typed can run even if it were not escaped.
  "content-security-policy":
    "default-src 'none'; style-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'",
  "cache-control": "no-store",
  "referrer-policy": "same-origin",
  "x-content-type-options": "nosniff",
};

export interface AdminRequest {
  /** Where the UI is mounted, as a browser sees it: "" or such as "/admin". */
  base: string;
  /** Below that. */
  path: string;
  query: URLSearchParams;
  /** What was posted, once its origin has been checked. */
  form: URLSearchParams | undefined;
  transport: Transport;
  labelsOf?: Backend["labelsOf"];
  backendName: string;
}

/** The admin UI, for a request that is known to be an operator's. */
export async function serveAdmin(request: AdminRequest): Promise<Response> {
  const response =
    request.path === "/styles.css"
      ? new Response(stylesheet, { headers: { "content-type": "text/css; charset=utf-8" } })
      : await servePage(request);
  for (const [name, value] of Object.entries(securityHeaders)) response.headers.set(name, value);
  return response;
}

async function servePage(request: AdminRequest): Promise<Response> {
  const { base, path, query, form, transport, labelsOf, backendName } = request;
  const href: PageContext["href"] = (to, values = {}) => withQuery(base && to === "/" ? base : base + to, values);
  let backend: Backend | undefined;
  let context: PageContext | undefined;
  async function render(status: number, view: View & Pick<LayoutProps, "notice" | "problem">): Promise<Response> {
    const html = (
      <CurrentPage.Provider value={context}>
        <Layout {...view} backendName={backendName} backend={backend} path={path} href={href} />
      </CurrentPage.Provider>
    );
    const headers = { "content-type": "text/html; charset=utf-8" };
    return new Response(`<!doctype html>${await html.toString()}`, { status, headers });
  }

  try {
    backend = { ...(await connectBackend(transport)), labelsOf };
    const [match] = router.match("ALL", path)[0] as [AdminPage, Record<string, string>][];
    if (!match) throw new BackendError(404, "not_found", "There is no such page.");
    const [page, params] = match;
    const actions = new Map(Object.entries(page.actions ?? {}));
    context = {
      backend,
      params: { ...params },
      query: (name) => query.get(name)?.trim() || undefined,
      href,
      here: (changes) => href(path, { ...Object.fromEntries(query), done: undefined, ...changes }),
    };

    // The notice comes from our own table, so that a link cannot put words on the page.
    const name = (form ? form.get("action") : query.get("done")) ?? "";
    const action = actions.get(name);
    let status = 200;
    let outcome: Outcome;
    if (form) {
      if (!action) throw new BackendError(404, "not_found", "This page has no such form.");
      try {
        outcome = await action.run(context, (field) => form.get(field)?.trim() || undefined);
        outcome ??= { goTo: context.here({ done: name }) };
        if ("goTo" in outcome) return new Response(null, { status: 303, headers: { location: outcome.goTo } });
      } catch (error) {
        if (!(error instanceof BackendError)) throw error;
        status = error.status;
        context.refused = { action: name, values: form, field: error.field, message: error.message };
      }
    }
    const view = await page.view(context);
    if (view instanceof Response) return view;
    const messages = context.refused ? { problem: context.refused.message } : { notice: action?.done, ...outcome };
    return await render(status, { ...view, ...messages });
  } catch (error) {
    if (!(error instanceof BackendError)) throw error;
    const title = error.status === 404 ? "Not found" : "That did not work";
    return render(error.status, { title, detail: error.message });
  }
}
