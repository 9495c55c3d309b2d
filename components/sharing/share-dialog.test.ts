import { eq } from "drizzle-orm";
import { boolean, integer, pgTable } from "drizzle-orm/pg-core";
import { createElement } from "react";
import { prerender } from "react-dom/static";
import { expect, test, vi } from "vitest";
import { decodeId } from "../../lib/index.ts";
import { orgId, userId } from "../../lib/schema/index.ts";
import { setUpFlametrench } from "../../test/harness.ts";
import { setScene } from "../../test/scene.ts";
import { createScreens, submitScreenForm } from "../index.ts";

// Next.js gives these to a request that it serves. Everything else is real.
const request = vi.hoisted(() => ({ token: undefined }));
vi.mock("next/headers", () => ({
  headers: async () => new Headers(),
  cookies: async () => ({ get: (name) => (name.endsWith("session") ? { value: request.token } : undefined) }),
}));
vi.mock("next/navigation", async (original) => ({ ...(await original()), useRouter: () => ({}) }));
vi.mock("next/cache", () => ({ revalidateTag() {} }));

const t = setUpFlametrench();
const boards = pgTable("boards", { id: integer(), org: orgId("org"), lead: userId("lead"), open: boolean() });

test("the dialog leaves alone what a row gives, and claims no access for an outsider", async () => {
  const { owner, member, outsider, org } = await setScene(t);
  await t.rows("create table boards (id integer, org uuid, lead uuid, open boolean)");
  await t.rows(`insert into boards values (1, '${decodeId(org.id).uuid}', '${decodeId(member.id).uuid}', true)`);
  const viewer = { subject: "anyone", where: eq(boards.open, true) };
  const relations = { parent_org: boards.org, editor: boards.lead, viewer };
  const ft = t.instance({ tables: { proj: { id: boards.id, relations } } });
  await ft.migrate();
  request.token = owner.token;

  async function share({ id }, relation) {
    const form = new FormData();
    const object = { object_type: "proj", object_id: "1", roles: "viewer editor" };
    for (const entry of Object.entries({
      intent: "grant",
      ...object,
      subject_choice: `usr ${decodeId(id).uuid}`,
      relation,
    }))
      form.set(...entry);
    return submitScreenForm(ft, form);
  }
  expect(await share(member, "viewer")).toEqual({ notice: "Shared." });
  expect((await share(outsider, "editor")).notice).toContain("no access");

  const dialog = createElement(createScreens(ft, async () => null).ShareDialog, { type: "proj", id: "1", org: org.id });
  const html = await new Response((await prerender(dialog)).prelude).text();
  const rows = html.match(/<li .*?<\/li>/gs).map((row) => {
    const [, name, detail] = /ft-row-text"><div>(.*?)<\/div><p>(.*?)<\/p>/.exec(row);
    return `${name}: ${detail}${row.includes("<button") ? " [Remove]" : ""}`;
  });
  expect(rows).toEqual([
    "Everyone in the organization: Inherited from Acme · cannot be changed here",
    "Anyone, even signed out: Viewer · cannot be changed here",
    `${member.email}: Viewer [Remove]`,
    `${member.email}: Editor · cannot be changed here`,
    "Someone outside the organization: No access · Editor only while an active member [Remove]",
  ]);
});
