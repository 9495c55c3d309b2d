import { withQuery } from "../../input/return-path.ts";
import { orgScreens, type Paths } from "./paths.ts";

export function signInPath(paths: Paths, returnTo: string | null, step?: string): string {
  const query = { step, return_to: returnTo === paths.afterSignIn ? null : returnTo };
  return withQuery(step ? paths.signInSteps : paths.signIn, query);
}

/** Our own screen, which sends someone who is signed in straight on. An app's own sign-in page may not. */
export function viaSignInPath(paths: Paths, returnTo: string | null): string {
  return signInPath({ ...paths, signIn: paths.signInSteps }, returnTo);
}

export function invitationPath(paths: Paths, invId: string): string {
  return paths.invitation.replace("[id]", encodeURIComponent(invId));
}

export function withOrg(pattern: string, org: { id: string; slug: string | null }): string {
  return pattern.replace("[slug]", org.slug ?? org.id);
}

export const hasSlug = (pattern: string): boolean => pattern.includes("[slug]");

/** Whether the page is the pattern's or lies under it, and if so what stands for the dynamic segment. */
export function matchPath(pattern: string, pathname: string): { parameter: string | undefined } | null {
  const [expected, actual] = [pattern.split("/"), pathname.split("/")];
  const position = expected.findIndex((segment) => segment.startsWith("["));
  const isMatch = expected.every((segment, index) => (index === position ? actual[index] : segment === actual[index]));
  return isMatch ? { parameter: actual[position] } : null;
}

/** The slug or id of the org that a page belongs to. */
export function orgInPath(paths: Paths, pathname: string): string | undefined {
  // As in Next.js, a fixed path wins: /account is no org under /[slug].
  if (Object.values(paths).includes(pathname)) return undefined;
  return orgScreens.map((screen) => matchPath(paths[screen], pathname)?.parameter).find(Boolean);
}

/** The same page for another slug or id, if it belongs to an org. */
export function replaceOrgInPath(paths: Paths, pathname: string, handle: string): string | undefined {
  const pattern = orgScreens.map((screen) => paths[screen]).find((each) => matchPath(each, pathname)?.parameter);
  return pattern && pathname.split("/").with(pattern.split("/").indexOf("[slug]"), handle).join("/");
}
