import { withQuery } from "../input/return-path.ts";

/** Set by the middleware, since a server component is not told its own address. */
export const pathHeader = "x-flametrench-path";

export function signInPath(returnTo: string | null, step?: string): string {
  return withQuery("/sign-in", { step, return_to: returnTo === "/" ? null : returnTo });
}

export function orgPath(org: { id: string; slug: string | null }): string {
  return `/orgs/${org.slug ?? org.id}`;
}
