import { parse, serialize } from "hono/utils/cookie";
import { hashToken, tokenMatches } from "../../ids/tokens.ts";
import type { Transport } from "./api/backend.ts";
import { serveAdmin } from "./serve-admin.tsx";

const timeoutMs = 15_000;

export function remoteTransport(apiUrl: string, adminToken: string): Transport {
  return (path, init) =>
    fetch(apiUrl.replace(/\/+$/, "") + path, {
      ...init,
      headers: {
        ...init.headers,
        authorization: `Bearer ${adminToken}`,
        ...(init.body && { "content-type": "application/json" }),
      },
      // Following one would hand the token to whatever it named.
      redirect: "manual",
      signal: AbortSignal.timeout(timeoutMs),
    });
}

/**
 * The UI on this machine, for any backend. The operator's token stays in this process. A browser is let in by `key`,
 * since other programs and other sites can reach a local port too.
 */
export function standaloneAdmin(transport: Transport, backendName: string, key: string) {
  const isKey = (given: string | null | undefined): boolean => Boolean(given && tokenMatches(given, hashToken(key)));
  return async (request: Request): Promise<Response> => {
    const url = new URL(request.url);
    // Cookies ignore ports, and two of these may be running.
    const cookieName = `flametrench_admin_${url.port}`;
    if (isKey(url.searchParams.get("key"))) {
      const cookie = serialize(cookieName, key, { httpOnly: true, sameSite: "Lax", path: "/" });
      return new Response(null, { status: 303, headers: { location: "/", "set-cookie": cookie } });
    }
    if (!isKey(parse(request.headers.get("cookie") ?? "")[cookieName]))
      return new Response("Open the address that flametrench admin printed, with its key.", { status: 403 });
    const isPost = request.method === "POST";
    if (isPost && request.headers.get("origin") !== url.origin)
      return new Response("This form came from another site.", { status: 403 });
    const form = isPost ? new URLSearchParams(await request.text()) : undefined;
    const { pathname: path, searchParams: query } = url;
    return serveAdmin({ base: "", path, query, form, headers: request.headers, transport, backendName });
  };
}
