// What `disable` and the app's own fields do to the screens.
import { createElement } from "react";
import { renderToReadableStream } from "react-dom/server";
import { beforeEach, expect, test, vi } from "vitest";
import { z } from "zod";
import { defineFields } from "../lib/index.ts";
import { setUpFlametrench } from "../test/harness.ts";
import { visitAs } from "../test/next-request.ts";
import { setScene } from "../test/scene.ts";
import { writes } from "../test/writing-operations.ts";
import { createScreens, submitScreenForm } from "./index.ts";

vi.mock("next/headers", async () => (await import("../test/next-request.ts")).nextHeaders);
vi.mock("next/navigation", async (original) => ({ ...(await original()), useRouter: () => ({}) }));
vi.mock("next/cache", () => ({ revalidateTag() {} }));

const editable = (label, schema) => ({ label, schema, editable: true });
const user = {
  bio: editable("Bio", z.string().max(500)),
  age: editable("Age", z.int().min(0).nullable()),
  news: editable("News", z.boolean().default(true)),
  theme: editable("Theme", z.enum(["dark", "light"]).optional()),
  tags: editable("Tags", z.array(z.string())),
  plan: { label: "Plan", schema: z.string().default("<free>") },
  customerId: { schema: z.string().default("cus_1") },
};
const t = setUpFlametrench({ features: [defineFields({ user, org: { motto: editable("Motto", z.string()) } })] });
let s;
beforeEach(async () => {
  await t.ft.database();
  s = await setScene(t);
});

async function render(ft, who, screen, query = {}) {
  visitAs(who);
  const props = {
    params: Promise.resolve({ slug: "acme" }),
    searchParams: Promise.resolve(query),
    type: "proj",
    id: "apollo",
    linkPath: "/shared",
  };
  const stream = await renderToReadableStream(createElement(createScreens(ft, () => null)[screen], props), {
    onError() {},
  });
  await stream.allReady;
  return new Response(stream).text();
}
// A search changes nothing.
const controlsIn = (html) =>
  [...html.replace(/<form[^>]* role="search".*?<\/form>/gs, "").matchAll(/<button[^>]*>(.*?)<\/button>/g)].map(
    ([, label]) => label,
  );

test("with every write disabled, the screens keep no control but for an operator", async () => {
  const disable = [...writes, "changeEmail", "linkProvider", "updateUserFields", "updateOrgFields"];
  const ft = t.instance({ disable, operators: [s.admin.id] });
  const { id: group } = await s.group("Design", s.member);
  await Promise.all([s.invite(), s.signIn(s.owner), s.grant(s.member, "viewer", "proj:apollo")]);
  for (const [screen, query] of [
    ["Account"],
    ["Members"],
    ["OrgSettings"],
    ["Groups"],
    ["Groups", { group }],
    ["CreateOrg"],
  ]) {
    expect(controlsIn(await render(ft, s.owner, screen, query)), screen).toEqual([]);
    expect(controlsIn(await render(ft, s.admin, screen, query)).length, screen).toBeGreaterThan(0);
  }
  expect(controlsIn(await render(ft, s.owner, "ShareDialog"))).toEqual(["Share", "Done"]);
  expect(await render(ft, s.owner, "OrgSwitcher")).not.toContain("Create organization");
});

test("a section whose list is disabled is left out, and a screen whose list is disabled is not found", async () => {
  const ft = t.instance({ disable: ["listMySessions", "listPeople"] });
  const account = await render(ft, s.owner, "Account");
  expect([account.includes("Where you are signed in"), account.includes("Access tokens")]).toEqual([false, true]);
  await expect(render(ft, s.owner, "Members")).rejects.toMatchObject({ digest: expect.stringContaining("404") });
});

test("the profile shows each labelled field by its schema, and the server's as text", async () => {
  const html = await render(t.ft, s.member, "AccountProfile");
  const controls = [...html.matchAll(/<(\w+)[^>]* name="fields\.(\w+)"/g)].map(([, tag, name]) => `${tag} ${name}`);
  expect(controls).toEqual(["textarea bio", "input age", "input news", "input news", "select theme"]);
  expect([html.includes("&lt;free&gt;"), html.includes("cus_1")]).toEqual([true, false]);
  expect(await render(t.ft, s.admin, "OrgSettings")).toContain('name="fields.motto"');
});

test("its form saves what was typed, leaves the other fields, and keeps the text after an error", async () => {
  await t.ft.identity.updateUserFields({ usrId: s.member.id, fields: { tags: ["a"], theme: "dark" } });
  function save(fields) {
    visitAs(s.member);
    const form = new FormData();
    for (const [name, value] of Object.entries(fields)) form.set(`fields.${name}`, value);
    form.set("intent", "updateUserFields");
    form.set("usr_id", s.member.id);
    return submitScreenForm(t.ft, form);
  }
  expect(await save({ bio: "Hello", age: "-1" })).toMatchObject({
    error: { field: "fields.age" },
    values: { "fields.bio": "Hello" },
  });
  expect(await save({ bio: " One\r\nTwo ", age: "40", news: "no", theme: "", plan: "pro" })).toEqual({
    notice: "Saved.",
  });
  const { fields } = await t.ft.identity.getUserFields({ usrId: s.member.id });
  expect(fields).toMatchObject({ bio: "One\nTwo", age: 40, news: false, theme: null, tags: ["a"], plan: "<free>" });
});
