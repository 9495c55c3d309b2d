import { isDeepStrictEqual } from "node:util";
import { defaultPaths, type Paths } from "../../platform/settings/paths.ts";
import type { HostApp } from "./host-app.ts";

const isProxy = (host: HostApp): boolean => /(^|\/)proxy\./.test(host.middleware ?? "");

/** A proxy always runs on Node.js, and Next.js refuses one that says so. */
export function runsOurMiddleware(host: HostApp): boolean {
  const text = host.read(host.middleware);
  return text.includes("flametrench") && (isProxy(host) || text.includes("nodejs"));
}

export function middlewareAdvice(host: HostApp): string {
  return (
    `${isProxy(host) ? "Where" : 'Give it runtime: "nodejs", and where'} it has NextResponse.next(), call what createMiddleware() of "flametrench/middleware" returns. ` +
    "Until then the session cookie is not extended, and sign-in does not return to the page that asked for it."
  );
}

/** The light middleware cannot see the instance. */
export function lacksPaths(host: HostApp, paths: Paths): boolean {
  const text = host.read(host.middleware);
  return !isDeepStrictEqual(paths, defaultPaths()) && text.includes("createMiddleware") && !/paths/i.test(text);
}

export const pathsAdvice = "Give createMiddleware the same paths as createFlametrench.";
