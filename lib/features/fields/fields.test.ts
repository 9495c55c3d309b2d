import { beforeEach, expect, test } from "vitest";
import { z } from "zod";
import { operator, origin, setUpFlametrench } from "../../../test/harness.ts";
import { setScene } from "../../../test/scene.ts";
import { discoverClient } from "../../clients/api/index.ts";
import { defineFields, forRequest } from "../../index.ts";

const user = {
  jobTitle: { schema: z.string().trim().max(20), label: "Job title", editable: true },
  likes_mail: { schema: z.boolean().default(true), editable: true },
  customerId: { schema: z.string() },
  picture: { type: "picture", editable: true },
};
const org = { plan: { schema: z.enum(["free", "pro"]).default("free") }, logo: { type: "picture", editable: true } };
const t = setUpFlametrench({ features: [defineFields({ user, org })] });
const png = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP8z8DwHwAFBQIAX8jx0gAAAABJRU5ErkJggg==";
const picture = `data:image/png;base64,${png}`;
const unset = { jobTitle: null, likes_mail: true, customerId: null, picture: null };

let s;
beforeEach(async () => {
  await t.ft.database();
  s = await setScene(t);
});
const fetch = (url, init) => t.ft.handler(new Request(new URL(url, origin), init));
const clientOf = ({ token }) => discoverClient({ baseUrl: origin, token, fetch });
const guardsOf = ({ token }, ft = t.ft) =>
  forRequest(ft, new Request(origin, { headers: { authorization: `Bearer ${token}` } }));
const change = async (who, fields, usrId = who.id) => (await clientOf(who)).updateUserFields({ usrId, fields });

test("a user changes their own, which keep their names on the wire and reach the guards", async () => {
  expect((await guardsOf(s.member).requireUser()).fields).toEqual(unset);
  const fields = { ...unset, jobTitle: "Chef\0", likes_mail: false };
  await change(s.member, { jobTitle: " Chef\0 " });
  expect(await change(s.member, { likes_mail: false })).toEqual({ fields });
  expect((await guardsOf(s.member).currentUser()).fields).toEqual(fields);
  expect((await change(s.member, { jobTitle: null, likes_mail: null })).fields).toEqual(unset);
  await expect(change(s.owner, { jobTitle: "Boss" }, s.member.id)).rejects.toMatchObject({ code: "not_found" });
  expect(JSON.stringify(await s.trail())).not.toContain("Chef");
});

test("a field that is not editable is for server code and operators alone", async () => {
  await expect(change(s.member, { jobTitle: "Chef", customerId: null })).rejects.toMatchObject({ code: "forbidden" });
  const upgrade = async (who) => (await clientOf(who)).updateOrgFields({ orgId: s.org.id, fields: { plan: "pro" } });
  await expect(upgrade(s.owner)).rejects.toThrow("Only the app itself can change plan.");
  expect((await guardsOf(s.member).requireOrg("acme")).org.fields).toEqual({ plan: "free", logo: null });
  await upgrade(operator);
  await t.ft.identity.updateUserFields({ usrId: s.member.id, fields: { customerId: "cus_1" } });
  expect((await guardsOf(s.member).requireOrg("acme")).org.fields.plan).toBe("pro");
  expect(await t.ft.identity.getUserFields({ usrId: s.member.id })).toEqual({
    fields: { ...unset, customerId: "cus_1" },
  });
});

test("an org's fields are read by its members, and changed by its admins", async () => {
  const codes = (call) =>
    Promise.all(
      [s.admin, s.member, s.outsider].map((who) =>
        clientOf(who)
          .then(call)
          .then(
            () => "ok",
            ({ code }) => code,
          ),
      ),
    );
  expect(await codes((client) => client.getOrgFields({ orgId: s.org.id }))).toEqual(["ok", "ok", "not_found"]);
  expect(await codes((client) => client.updateOrgFields({ orgId: s.org.id, fields: { logo: picture } }))).toEqual([
    "ok",
    "forbidden",
    "not_found",
  ]);
});

test.each([
  [{ jobTitle: "x".repeat(21) }, "fields.jobTitle is not valid: Too big"],
  [{ jobTitle: " ".repeat(20_000) }, "fields.jobTitle must be at most 16 KB."],
  [{ jobTitle: JSON.parse(`${"[".repeat(20)}${"]".repeat(20)}`) }, "fields.jobTitle is nested too deeply."],
  [{ toString: "x" }, "fields.toString is not a known field."],
  [{ picture: "https://example.com/me.png" }, "fields.picture must be a PNG"],
  [{ picture: `data:image/png;base64,${btoa("<svg onload=alert(1)>")}` }, "fields.picture must be a PNG"],
  [{ picture: `${picture.slice(0, -4)}${"A".repeat(700_000)}` }, "fields.picture must be at most 512 KB."],
])("bad input changes no field, case %#", async (fields, message) => {
  await expect(change(s.member, { likes_mail: false, ...fields })).rejects.toThrow(message);
  expect(await t.rows("select from flametrench.field_values")).toEqual([]);
});

test("a picture is served as what it is, and its address ends with it", async () => {
  const [first, second] = [
    await change(s.member, { picture }),
    await change(s.member, { picture: `data:text/html;base64,${png}` }),
  ];
  const served = await fetch(second.fields.picture);
  expect([served.headers.get("content-type"), Buffer.from(await served.arrayBuffer()).toString("base64")]).toEqual([
    "image/png",
    png,
  ]);
  const { fields } = await t.ft.tenancy.updateOrgFields({ orgId: s.org.id, fields: { logo: picture, plan: "pro" } });
  await t.ft.tenancy.revokeOrg({ orgId: s.org.id });
  for (const address of [first.fields.picture, fields.logo, "/api/v1/pictures/x"])
    expect((await fetch(address)).status).toBe(404);
  expect(await t.ft.tenancy.getOrgFields({ orgId: s.org.id })).toEqual({ fields: { plan: "pro", logo: null } });
});

test("a value that a newer schema refuses reads as unset, and is still exported and erased", async () => {
  await change(s.member, { jobTitle: "Chef", picture });
  const newer = t.instance({
    features: [defineFields({ user: { jobTitle: { schema: z.string().transform((text) => new URL(text)) } } })],
  });
  expect((await guardsOf(s.member, newer).currentUser()).fields).toEqual({ jobTitle: null });
  expect((await newer.identity.exportUser({ usrId: s.member.id })).fields).toEqual({ jobTitle: "Chef", picture });
  await newer.identity.eraseUser({ usrId: s.member.id });
  expect(await t.rows("select from flametrench.field_values")).toEqual([]);
  await expect(
    t.ft.identity.updateUserFields({ usrId: s.member.id, fields: { jobTitle: "Ghost" } }),
  ).rejects.toMatchObject({ status: 409 });
});

test("an app with no fields has none on its user", async () => {
  expect(await guardsOf(s.member, t.instance({ features: [] })).currentUser()).not.toHaveProperty("fields");
});

test("a field without a schema is refused on loading", () => {
  expect(() => defineFields({ org: { plan: z.string() } })).toThrow("org.plan must be { schema }");
});
