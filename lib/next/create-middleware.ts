import type { NextRequest, NextResponse } from "next/server";
import { type AddressOptions, readAddress } from "../platform/settings/address.ts";
import { runMiddleware } from "./middleware.ts";

/** Give it the `baseUrl`, `apiPath` and `paths` that `createFlametrench` has, if any. */
export interface MiddlewareOptions extends AddressOptions {
  /** Path prefixes where a visitor with no cookie is sent to sign in. A shortcut: guard the pages too. */
  protect?: string[];
}

/**
 * Extends the session's cookie, and remembers the page to return to. It loads no database, hashing or mail code.
 *
 * @example
 * // proxy.ts, or middleware.ts on Next.js 15
 * export default createMiddleware({ protect: ["/orgs"] });
 */
export function createMiddleware(options: MiddlewareOptions = {}): (request: NextRequest) => NextResponse {
  const address = readAddress(options);
  return (request) => runMiddleware(address, options.protect ?? [], request);
}
