import { type FlametrenchError, forbidden } from "../../errors/flametrench-error.ts";
import type { Settings } from "../../platform/settings/settings.ts";

/** "unknown" is a client that is no browser. */
export function requestSource(settings: Settings, request: Request): "own" | "foreign" | "unknown" {
  const { headers } = request;
  const origin = headers.get("origin");
  if (origin === null) {
    const site = headers.get("sec-fetch-site");
    if (site === null) return "unknown";
    return site === "same-origin" ? "own" : "foreign";
  }
  if (settings.publicOrigin) return origin === settings.publicOrigin ? "own" : "foreign";
  // Safe to compare with: a page on another site cannot choose the Host that the browser sends.
  const host = headers.get("x-forwarded-host") ?? headers.get("host") ?? new URL(request.url).host;
  return URL.canParse(origin) && new URL(origin).host === host ? "own" : "foreign";
}

export function foreignOrigin(): FlametrenchError {
  return forbidden("A request that writes with the session cookie, or sets it, must come from this app's own origin.");
}
