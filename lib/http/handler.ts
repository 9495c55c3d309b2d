import { TrieRouter } from "hono/router/trie-router";
import { toFlametrenchError } from "../db/failures.ts";
import { FlametrenchError, notFound } from "../errors/flametrench-error.ts";
import { browserEndpoints } from "../features/oauth-provider/browser-endpoints.ts";
import { clientEndpoints } from "../features/oauth-provider/client-endpoints.ts";
import { ownStream } from "../features/streams/own-stream.ts";
import { trailStream } from "../features/streams/trail-stream.ts";
import { scheduledDelivery } from "../features/webhooks/scheduled-delivery.ts";
import { operations } from "../instance/built-in.ts";
import type { Client, Context } from "../platform/context/context.ts";
import { draining } from "../platform/context/process-state.ts";
import type { Endpoint } from "../platform/operations/endpoint.ts";
import { type Operation, routeOf } from "../platform/operations/operation.ts";
import { pathInApi, type Settings } from "../platform/settings/settings.ts";
import { logFailure } from "../platform/telemetry/log.ts";
import { beginActing } from "./acting.ts";
import { corsHeaders } from "./pipeline/cors.ts";
import { serveOperation } from "./pipeline/serve-operation.ts";
import { providerCallbacks } from "./provider-callback.ts";
import { type Answer, errorAnswer, toResponse } from "./request/answer.ts";
import { describeClient } from "./request/authenticate.ts";
import { negotiateVersion } from "./request/versions.ts";

const router = new TrieRouter<Operation | Endpoint>();
for (const operation of [
  ...Object.values<Operation>(operations),
  ...providerCallbacks,
  ...browserEndpoints,
  ...clientEndpoints,
  beginActing,
  scheduledDelivery,
  trailStream,
  ownStream,
]) {
  router.add("ALL", routeOf(operation).path.replace(/\{(\w+)\}/g, ":$1"), operation);
}

export async function handleRequest(
  settings: Settings,
  openContext: () => Promise<Context>,
  request: Request,
  peerIp?: string,
): Promise<Response> {
  const client = describeClient(settings, request.headers, peerIp);
  if (!settings.logRequests) return answerRequest(settings, openContext, request, client);
  const start = performance.now();
  const response = await answerRequest(settings, openContext, request, client);
  // The route's pattern and not the address, which can hold a token.
  const [[target] = []] = matchPath(settings, new URL(request.url).pathname);
  const line = {
    request_id: client.requestId,
    method: request.method,
    route: target ? routeOf(target).path : null,
    status: response.status,
  };
  settings.logger.info?.(JSON.stringify({ ...line, ms: Math.round(performance.now() - start) }));
  return response;
}

async function answerRequest(
  settings: Settings,
  openContext: () => Promise<Context>,
  request: Request,
  client: Client,
): Promise<Response> {
  const headers: Record<string, string> = { "x-request-id": client.requestId };
  const respond = (answer: Answer): Response =>
    toResponse(request.method === "HEAD" ? { ...answer, body: null } : answer, headers);
  const { pathname } = new URL(request.url);
  // Liveness. It asks nothing of the database, whose outage no restart would cure.
  if (pathInApi(settings, pathname) === "/health/live" && ["GET", "HEAD"].includes(request.method))
    return respond({ status: 200, headers: {}, body: '{"status":"ok"}' });
  try {
    const version = negotiateVersion(request.headers);
    if (version) headers["flametrench-version"] = version;

    if (settings.oauth && request.headers.has("origin"))
      Object.assign(headers, await corsHeaders(await openContext(), request));
    if (headers["access-control-allow-methods"]) return respond({ status: 204, headers: {}, body: null });

    const matches = matchPath(settings, pathname);
    const method = request.method === "HEAD" ? "GET" : request.method;
    // HEAD must use nothing up, and an endpoint's GET may.
    const match = matches.find(([target]) => routeOf(target).method === ("serve" in target ? request.method : method));
    if (!match) {
      if (matches.length === 0) throw notFound("route");
      headers.allow = matches.map(([operation]) => routeOf(operation).method).join(", ");
      throw new FlametrenchError("method_not_allowed", `This path takes ${headers.allow}.`);
    }
    const [target, parameters] = match;
    const context = { ...(await openContext()), client, version, signal: request.signal };
    // A tab that keeps reconnecting would otherwise hold its connection, and so the process, open for ever.
    if (draining(context.db).signal.aborted) headers.connection = "close";
    if (!("serve" in target)) return respond(await serveOperation(context, target, withProtocol(request), parameters));
    const response = await target.serve(context, withProtocol(request), parameters);
    for (const [name, value] of Object.entries(headers)) response.headers.set(name, value);
    return response;
  } catch (thrown) {
    const isAbandoned = request.signal.aborted && thrown === request.signal.reason;
    const error = isAbandoned
      ? new FlametrenchError("unavailable", "The request was cancelled.")
      : toFlametrenchError(thrown);
    if (error.status >= 500 && error.code !== "provider.unavailable" && !isAbandoned)
      logFailure(settings, `Request ${client.requestId} failed`, error);
    return respond(errorAnswer(error, client.requestId));
  }
}

/** The operations on a path. A fixed segment wins over a parameter: `/tuples/check` is no tuple's id. */
function matchPath(settings: Settings, pathname: string): [Operation | Endpoint, Record<string, string>][] {
  const path = pathInApi(settings, pathname);
  if (path === undefined) return [];
  const matches = router.match("ALL", path)[0] as [Operation | Endpoint, Record<string, string>][];
  const fixed = matches.filter(([operation]) => !operation.route.includes("{"));
  return fixed.length > 0 ? fixed : matches;
}

/** Cookie terms are read from headers alone, since a server component has no URL. */
export function withProtocol(request: Request): Request {
  if (!request.url.startsWith("https:") || request.headers.has("x-forwarded-proto")) return request;
  const headers = new Headers(request.headers);
  headers.set("x-forwarded-proto", "https");
  return new Request(request, { headers });
}
