import { expect, test } from "vitest";
import { createFlametrench } from "../../index.ts";
import { createMiddleware } from "../../next/create-middleware.ts";
import { orgInPath } from "./links.ts";
import { readPaths } from "./paths.ts";

test.each([
  [{ signIn: "login" }, "be a path of this app"],
  [{ signIn: "" }, "be a path of this app"],
  [{ signIn: null }, "be a path of this app"],
  [{ afterSignIn: "https://example.com/" }, "be a path of this app"],
  [{ afterSignOut: "//example.com" }, "be a path of this app"],
  [{ account: "/settings?tab=me" }, "no ? or #"],
  [{ afterSignIn: "/app#top" }, "no ? or #"],
  [{ account: "/settings/" }, "no slash at the end"],
  [{ account: "/(app)/settings" }, "no route group"],
  [{ account: "/a/../b" }, "segments of"],
  [{ account: "/[slug]/me" }, "no dynamic segment"],
  [{ org: "/teams/[id]" }, "but one [slug]"],
  [{ org: "/[slug]/[slug]" }, "but one [slug]"],
  [{ invitation: "/join" }, "have [id]"],
  [{ login: "/login" }, "paths.login is no option"],
  [{ signIn: "/" }, "paths.afterSignIn is /, where people sign in"],
  [{ afterSignUp: "/sign-up?done=1" }, "paths.afterSignUp is /sign-up"],
])("%j is refused on loading", (paths, message) => {
  expect(() => createFlametrench({ database: "memory://", paths })).toThrow(message);
  expect(() => createMiddleware({ paths })).toThrow(message);
});

test("a path that is not given follows the one that it depends on", () => {
  expect(readPaths({ signIn: "/login", org: "/", home: "/app", account: undefined })).toMatchObject({
    signInSteps: "/login",
    afterSignOut: "/login",
    orgSettings: "/settings",
    afterJoinOrg: "/",
    afterSignUp: "/app",
    account: "/account",
  });
});

test.each([
  [{}, "/orgs/acme/members", "acme"],
  [{}, "/orgs/", undefined],
  [{}, "/orgsx/acme", undefined],
  [{ org: "/[slug]" }, "/acme", "acme"],
  [{ org: "/[slug]" }, "/account", undefined],
  [{ orgSettings: "/settings/[slug]" }, "/settings/acme", "acme"],
  [{ org: "/dashboard" }, "/dashboard/acme", undefined],
])("with %j, the org of %s is %s", (paths, pathname, org) => expect(orgInPath(readPaths(paths), pathname)).toBe(org));
