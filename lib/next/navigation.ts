import { headers } from "next/headers";
import { redirect } from "next/navigation";
import { safeReturnPath } from "../input/return-path.ts";
import type { Settings } from "../platform/settings/settings.ts";
import { pathHeader, signInPath } from "./paths.ts";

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
export async function redirectToSignIn(settings: Settings, step?: string): Promise<never> {
  return redirectTo(settings, signInPath(safeReturnPath((await headers()).get(pathHeader)), step));
}
