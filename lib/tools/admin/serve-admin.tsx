/** @jsxRuntime automatic */
/** @jsxImportSource hono/jsx */
import { randomUUID } from "node:crypto";
import { TrieRouter } from "hono/router/trie-router";
import { withQuery } from "../../input/return-path.ts";
import { type Backend, BackendError, connectBackend, type Transport } from "./api/backend.ts";
import { pages } from "./pages/index.ts";
import { runOnce } from "./run-once.ts";
import { explainError } from "./ui/explain-error.ts";
import { leaveFlash, takeFlash } from "./ui/flash.ts";
import { Layout, type LayoutProps } from "./ui/layout.tsx";
import { type AdminPage, CurrentPage, type PageContext, type View } from "./ui/page.ts";
import { script, scriptHash } from "./ui/script.ts";
import { stylesheet } from "./ui/stylesheet.ts";

const router = new TrieRouter<AdminPage>();
for (const page of pages) router.add("ALL", page.path, page);

const securityHeaders = {
  // Only our one script, so nothing that a user typed can run even if it were not escaped.
  "content-security-policy": `default-src 'none'; script-src '${scriptHash}'; connect-src 'self'; style-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'`,
  "cache-control": "no-store",
  "referrer-policy": "same-origin",
  "x-content-type-options": "nosniff",
};

const files = new Map([
  ["/styles.css", { text: stylesheet, type: "text/css" }],
  ["/forms.js", { text: script, type: "text/javascript" }],
]);

export interface AdminRequest {
  /** Where the UI is mounted, as a browser sees it: "" or such as "/admin". */
  base: string;
  /** Below that. */
  path: string;
  query: URLSearchParams;
  /** What was posted, once its origin has been checked. */
  form: URLSearchParams | undefined;
  headers?: Headers;
  transport: Transport;
  labelsOf?: Backend["labelsOf"];
  backendName: string;
}

/** The admin UI, for a request that is known to be an operator's. */
export async function serveAdmin(request: AdminRequest): Promise<Response> {
  const file = files.get(request.path);
  const response = file
    ? new Response(file.text, { headers: { "content-type": `${file.type}; charset=utf-8` } })
    : await servePage(request);
  for (const [name, value] of Object.entries(securityHeaders)) response.headers.set(name, value);
  return response;
}

async function servePage(request: AdminRequest): Promise<Response> {
  const { base, path, query, form, transport, labelsOf, backendName } = request;
  const href: PageContext["href"] = (to, values = {}) => withQuery(base && to === "/" ? base : base + to, values);
  const { flash, setCookie } = takeFlash(request, query.get("done"));
  let backend: Backend | undefined;
  let context: PageContext | undefined;
  async function render(status: number, view: View & Pick<LayoutProps, "problem">): Promise<Response> {
    const html = (
      <CurrentPage.Provider value={context}>
        <Layout {...flash} {...view} backendName={backendName} backend={backend} path={path} href={href} />
      </CurrentPage.Provider>
    );
    const headers = { "content-type": "text/html; charset=utf-8", ...(setCookie && { "set-cookie": setCookie }) };
    return new Response(`<!doctype html>${await html.toString()}`, { status, headers });
  }

  try {
    backend = { ...(await connectBackend(transport)), labelsOf };
    const [match] = router.match("ALL", path)[0] as [AdminPage, Record<string, string>][];
    if (!match) throw new BackendError(404, "not_found", "There is no such page.");
    const [page, params] = match;
    context = {
      backend,
      params: { ...params },
      query: (name) => query.get(name)?.trim() || undefined,
      href,
      queryEntries: [...query].filter(([name]) => name !== "done"),
      here: (changes) => href(path, { ...Object.fromEntries(query), done: undefined, ...changes }),
    };

    const sent = form && (await submit(request, page, context, form));
    if (sent instanceof Response) return sent;
    context.refused = sent;
    const view = await page.view(context);
    if (view instanceof Response) return view;
    return await render(sent?.status ?? 200, { ...view, problem: sent?.message });
  } catch (error) {
    if (!(error instanceof BackendError)) throw error;
    if (isFromScript(request)) return Response.json({ message: error.message }, { status: error.status });
    const title = error.status === 404 ? "Not found" : "That did not work";
    return render(error.status, { title, detail: error.message });
  }
}

/** See ui/script.ts. */
const isFromScript = ({ form, headers }: AdminRequest): boolean =>
  form !== undefined && headers?.get("accept") === "application/json";

/** Success always leads on to another address, so that a reload sends nothing again. */
async function submit(
  request: AdminRequest,
  { actions = {} }: AdminPage,
  context: PageContext,
  form: URLSearchParams,
): Promise<Response | PageContext["refused"]> {
  const name = form.get("action") ?? "";
  const action = Object.hasOwn(actions, name) ? actions[name] : undefined;
  if (!action) throw new BackendError(404, "not_found", "This page has no such form.");
  const goTo = (location: string, headers: Record<string, string> = {}): Response =>
    isFromScript(request)
      ? Response.json({ goTo: location }, { headers })
      : new Response(null, { status: 303, headers: { ...headers, location } });
  try {
    const outcome = await runOnce(context.backend, request.path, form, (backend) =>
      action.run({ ...context, backend }, (field) => form.get(field)?.trim() || undefined),
    );
    if (outcome && "leaveFor" in outcome) return goTo(outcome.leaveFor);
    const { goTo: next = context.here(), ...said } = outcome ?? {};
    const { id, setCookie } = leaveFlash(request, { notice: said.warning ? undefined : action.done, ...said });
    return goTo(`${next}${next.includes("?") ? "&" : "?"}done=${id}`, { "set-cookie": setCookie });
  } catch (error) {
    if (!(error instanceof BackendError)) throw error;
    const { status } = error;
    const explained = explainError(error, action.fields);
    // What was refused may be asked afresh. What failed may have been done, so it is sent again as the same request.
    const once = status < 500 ? randomUUID() : (form.get("once") ?? randomUUID());
    if (isFromScript(request)) return Response.json({ ...explained, once }, { status });
    return { ...explained, status, once, action: name, values: form };
  }
}
