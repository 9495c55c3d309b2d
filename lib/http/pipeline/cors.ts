import { isRegisteredOrigin } from "../../features/oauth-provider/client-rows.ts";
import type { Context } from "../../platform/context/context.ts";
import { requestSource } from "../request/same-origin.ts";

/** For the origins of registered single-page apps. They send a token: credentials, and so our cookie, are never admitted. */
export async function corsHeaders(context: Context, request: Request): Promise<Record<string, string>> {
  const origin = request.headers.get("origin");
  if (!origin || !context.settings.oauth || requestSource(context.settings, request) === "own") return {};
  // RFC 9700, 2.6: a browser is sent to these, and no script reads them.
  if (
    /\/oauth\/(authorize|logout)$/.test(new URL(request.url).pathname) ||
    !(await isRegisteredOrigin(context, origin))
  )
    return {};
  return {
    vary: "Origin",
    "access-control-allow-origin": origin,
    "access-control-expose-headers": "DPoP-Nonce, Flametrench-Version, Retry-After, WWW-Authenticate, X-Request-Id",
    ...(request.method === "OPTIONS" && {
      "access-control-allow-methods": "GET, POST, PUT, DELETE",
      "access-control-allow-headers":
        "Authorization, Cache-Control, Content-Type, DPoP, Flametrench-Version, Idempotency-Key, Pragma",
      "access-control-max-age": "600",
    }),
  };
}
