import { headers } from "next/headers";
import { redirect } from "next/navigation";
import { safeReturnPath, withQuery } from "../input/return-path.ts";
import type { Settings } from "../platform/settings/settings.ts";

/** Set by the middleware, since a server component is not told its own address. */
export const pathHeader = "x-flametrench-path";

export function signInPath(returnTo: string | null, step?: string): string {
  return withQuery("/sign-in", { step, return_to: returnTo === "/" ? null : returnTo });
}

export function orgPath(org: { id: string; slug: string | null }): string {
  return `/orgs/${org.slug ?? org.id}`;
}

/** For the visitor who is asking. A mail must use `publicUrl`, which trusts no request. */
export async function absoluteUrl({ basePath, publicOrigin }: Settings, path: string): Promise<string> {
  const request = await headers();
  return (publicOrigin ?? `${request.get("x-forwarded-proto")}://${request.get("x-forwarded-host")}`) + basePath + path;
}

/** Next.js adds `basePath` to a redirect in a render, but not in a route handler or after a form posted without JavaScript. */
export async function redirectTo(settings: Settings, path: string): Promise<never> {
  redirect(settings.basePath ? await absoluteUrl(settings, path) : path);
}

/** To sign-in, or to one of its steps for someone who is signed in, and from there back to this page. */
export async function redirectToSignIn(settings: Settings, step?: "verify" | "add-factor"): Promise<never> {
  return redirectTo(settings, signInPath(safeReturnPath((await headers()).get(pathHeader)), step));
}
