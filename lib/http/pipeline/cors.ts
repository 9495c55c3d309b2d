import type { Context } from "../../platform/context/context.ts";
import { featuresOf } from "../../platform/feature/feature.ts";
import type { Settings } from "../../platform/settings/settings.ts";

/** For the origins of registered single-page apps. They send a token: credentials, and so our cookie, are never admitted. */
export async function corsHeaders(
  { settings, openContext, request }: { settings: Settings; openContext(): Promise<Context>; request: Request },
  origin: string,
): Promise<Record<string, string>> {
  const asked = featuresOf(settings).map(({ allowsOrigin }) => allowsOrigin?.(origin, settings, openContext));
  if (!(await Promise.all(asked)).includes(true)) return {};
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
