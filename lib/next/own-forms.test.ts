import { beforeEach, expect, test, vi } from "vitest";
import { captureLog } from "../../test/capture-log.ts";
import { password, setUpFlametrench } from "../../test/harness.ts";
import { orRedirect, sessionCookie, visitAs } from "../../test/next-request.ts";
import { setScene } from "../../test/scene.ts";
import { signingIn } from "../../test/signing-in.ts";
import { forNext } from "./for-next.ts";

vi.mock("next/headers", async () => (await import("../../test/next-request.ts")).nextHeaders);
vi.mock("next/cache", () => ({ revalidateTag() {} }));

const paths = { signIn: "/login", signInSteps: "/auth", afterSignIn: "/home", afterSignUp: "/welcome" };
const t = setUpFlametrench({ paths });
let [s, app] = [];
beforeEach(async () => {
  s = await setScene(t);
  app = forNext(t.ft);
});

function formOf(fields) {
  const form = new FormData();
  for (const entry of Object.entries(fields)) form.set(...entry);
  return form;
}

test.each([
  [{}, {}, "/home"],
  [{}, { redirectTo: "/docs" }, "/docs"],
  [{ return_to: "/back" }, { redirectTo: "/docs" }, "/back"],
  [{ return_to: "//evil.example" }, { redirectTo: "https://evil.example" }, "/home"],
])("signing in with %j and %j sets the cookie and leads to %s", async (fields, options, landing) => {
  visitAs(null);
  const form = formOf({ email: " Member@example.com ", password, remember: "on", ...fields });
  expect(await orRedirect(app.signIn(form, options))).toBe(landing);
  expect(await app.currentUser()).toMatchObject({ id: s.member.id });
  expect(await orRedirect(app.signOut())).toBe("/login");
  expect(await app.currentUser()).toBeNull();
});

test("a second factor that is due leads on to our screen, with no session yet", async () => {
  await signingIn(t).addTotp(s.member);
  const jar = visitAs(null);
  const landing = await orRedirect(app.signIn(formOf({ email: s.member.email, password }), { redirectTo: "/docs" }));
  expect([landing, jar.has(sessionCookie), jar.size]).toEqual(["/auth?step=second-factor&return_to=%2Fdocs", false, 1]);
});

test("each faulty field gets its error under the form's own name, and no password comes back", async () => {
  visitAs(null);
  const signUp = (fields) =>
    orRedirect(app.signUp(formOf(fields), { names: { displayName: "who", password: "pw" }, redirectTo: fields.to }));
  const state = await signUp({ who: "x".repeat(300), email: "nobody", pw: "short", again: "short" });
  expect(Object.keys(state.errors).sort()).toEqual(["email", "pw", "who"]);
  expect(Object.keys(state.values)).toEqual(["who", "email"]);
  expect((await signUp({ email: s.member.email, pw: password })).errors).toEqual({ email: expect.any(String) });
  expect(await signUp({ who: "Ana", email: "ana@example.com", pw: password, to: "//evil.example" })).toBe("/welcome");
  expect(await app.currentUser()).toMatchObject({ displayName: "Ana" });
});

test("an operation runs under its access rule, and input wins over the form", async () => {
  const rename = (who) => {
    visitAs(who);
    return orRedirect(
      app.submitForm("updateOrg", formOf({ name: "New", org_id: "mine" }), { input: { orgId: s.org.id } }),
    );
  };
  expect(await rename(null)).toBe("/login");
  expect(await rename(s.member)).toMatchObject({ error: { code: "forbidden" }, errors: {}, values: { name: "New" } });
  expect(await rename(s.admin)).toEqual({ done: true });
  expect(await app.callOperation("getOrg", { orgId: s.org.id })).toMatchObject({ name: "New", slug: "acme" });
  await expect(app.callOperation("revokeOrg", { orgId: s.org.id })).rejects.toMatchObject({ code: "forbidden" });
});

test("the guards see what an operation has just changed, and its output can choose the next page", async () => {
  visitAs(s.outsider);
  expect(await app.lastOrg()).toBeNull();
  const redirectTo = ({ org }) => `/teams/${org.slug}`;
  expect(await orRedirect(app.submitForm("createOrg", formOf({ slug: "new" }), { redirectTo }))).toBe("/teams/new");
  expect(await app.lastOrg()).toMatchObject({ org: { slug: "new" } });
});

test("a hook's refusal is shown in its words, and its failure is not", async () => {
  captureLog();
  const beforeCommit = {
    "tenancy.org.create": ({ event }) => ({ refuse: `${event.metadata.name.toUpperCase()} is taken.` }),
  };
  const { submitForm } = forNext(t.instance({ hooks: { beforeCommit } }));
  visitAs(s.member);
  expect((await submitForm("createOrg", formOf({ name: "Acme" }))).error.message).toBe("ACME is taken.");
  expect((await submitForm("createOrg", formOf({}))).error).toEqual({
    message: expect.stringContaining("on our side"),
  });
});

test("an invitation is made from one field of the form", async () => {
  visitAs(s.admin);
  const options = {
    input: { orgId: s.org.id, role: "member" },
    names: { identifier: "email" },
  };
  expect(
    await app.submitForm("createInvitation", formOf({ email: "ana@example.com", role: "admin" }), options),
  ).toEqual({ done: true });
  expect((await t.ft.tenancy.listInvitations({ orgId: s.org.id })).data).toMatchObject([
    { identifier: "ana@example.com", role: "member" },
  ]);
});

test("an emptied field is cleared, and no redirect leaves the app", async () => {
  visitAs(s.admin);
  const options = { input: { orgId: s.org.id }, redirectTo: "//evil.example" };
  expect(await orRedirect(app.submitForm("updateOrg", formOf({ name: "" }), options))).toBe("/");
  expect(await t.ft.tenancy.getOrg({ orgId: s.org.id })).toMatchObject({ name: null, slug: "acme" });
  expect(await orRedirect(app.signOut(options))).toBe("/login");
});

test("where no URL names the org, making one switches to it", async () => {
  const { submitForm, requireOrg } = forNext(t.instance({ paths: { org: "/dashboard" } }));
  visitAs(s.member);
  await submitForm("createOrg", formOf({ name: "Second" }));
  expect((await requireOrg()).org.name).toBe("Second");
});
