import { readFileSync } from "node:fs";
import { parse } from "csv-parse/sync";
import { createReceiver } from "../test/receiver.ts";
import { confirm, openOwnAdmin, openReducedAdmin, row, setAdminScene } from "./support/admin.ts";
import { adminToken } from "./support/app-process.ts";
import { inspect } from "./support/inspect.ts";
import {
  click,
  createProject,
  expect,
  expectHeading,
  fillIn,
  operatorAddress,
  password,
  test,
  unique,
} from "./support/test.ts";

const markup = "<img src=x>";
const go = (page, name) => page.getByRole("link", { name, exact: true }).first().click();
const said = (page, text) => expect(page.getByRole("status")).toHaveText(text);

for (const [backend, open] of Object.entries({ ours: openOwnAdmin, reduced: openReducedAdmin })) {
  const look = (page, name) => backend === "ours" && inspect(page, `admin-${name}`);

  test(`an operator manages users, orgs and tuples (${backend} backend)`, async ({ app, api, visitor, person }) => {
    const { ana, bo, org, invited } = await setAdminScene(api, person, markup);
    const { page, close } = await open({ app, api, visitor });
    const isSignedIn = async ({ token }) =>
      (await fetch(`${app.url}/api/v1/me`, { headers: { authorization: `Bearer ${token}` } })).ok;
    const pages = [];
    page.on("response", (response) => pages.push(response.text().catch(() => "")));

    await test.step("search a user, and end their session, token, factor and credential", async () => {
      await go(page, "Users");
      await page.getByRole("searchbox").fill(bo.email.toUpperCase());
      await click(page, "Search");
      await look(page, "users");
      await go(page, markup);
      await expectHeading(page, markup);
      await look(page, "user");
      await confirm(row(page, "Access tokens", "=1+1"), "Revoke");
      await expect(row(page, "Access tokens", "=1+1")).toContainText("revoked");
      await confirm(row(page, "Sessions", "active").first(), "End");
      await said(page, "The session has ended.");
      expect([await isSignedIn(bo), await isSignedIn(bo.elsewhere)].sort()).toEqual([false, true]);
      await confirm(page.getByRole("region", { name: "Sessions" }), "End all");
      await said(page, "All their sessions have ended.");
      expect([await isSignedIn(bo), await isSignedIn(bo.elsewhere)]).toEqual([false, false]);
      await confirm(row(page, "Second factors", "recovery"), "Revoke");
      await said(page, "The factor is revoked.");
      await confirm(row(page, "Credentials", bo.email), "Suspend");
      await row(page, "Credentials", bo.email).getByRole("button", { name: "Reinstate" }).click();
      await confirm(row(page, "Credentials", bo.email), "Revoke");
      await expect(row(page, "Credentials", bo.email)).toContainText("revoked");
    });

    await test.step("suspend and reinstate", async () => {
      await confirm(page.locator(".heading").first(), "Suspend");
      await said(page, "The user is suspended.");
      expect((await api(adminToken, `GET /users/${bo.id}`)).status).toBe("suspended");
      await click(page, "Reinstate");
      await said(page, "The user is reinstated.");
    });

    await test.step("members, their role history, and invitations", async () => {
      await go(page, "Organizations");
      await page.getByRole("searchbox").fill(backend === "ours" ? org.slug : org.id);
      await click(page, "Search");
      await go(page, "=1+1");
      await expectHeading(page, "=1+1");
      await look(page, "org");
      await confirm(row(page, "Members", /^Ana|ana-/), "Suspend");
      await expect(page.getByRole("dialog").getByRole("alert")).toContainText("owner");
      await click(page, "Cancel");
      const member = page.getByRole("row").filter({ has: page.locator(`a[href$="${bo.id}"]`) });
      await confirm(member, "Change role", (dialog) => dialog.getByLabel("Role").selectOption("admin"));
      await said(page, "The role is changed.");
      await member.getByRole("link", { name: "History" }).click();
      await expect(page.locator("td[data-label=Role]")).toHaveText(["admin", "member"]);
      await look(page, "role-history");
      await go(page, "=1+1");
      await confirm(row(page, "Invitations", invited), "Revoke");
      await expect(row(page, "Invitations", invited)).toContainText("revoked");
      await confirm(member, "Remove");
      await said(page, "The member is removed.");
    });

    await test.step("edit tuples, and ask why someone may do something", async () => {
      // Not a project, which grants nothing without its row.
      const board = `board:${unique("apollo")}`;
      await go(page, "Tuples");
      await fillIn(page, { Subject: "Bo", Relation: "editor", Object: board }, "Add");
      await expect(page.getByLabel("Subject", { exact: true })).toHaveAccessibleDescription(/type:id/);
      await fillIn(page, { Subject: bo.id }, "Add");
      await said(page, "The tuple is added.");
      const ask = async (Subject, Relation, object = board) => {
        await go(page, "Check");
        await fillIn(page, { Subject, Relation, Object: object }, "Check");
        return page.getByRole("region", { name: "Answer" });
      };
      await expect((await ask(bo.id, "editor")).getByRole("listitem")).toHaveText([/./, "is editor of", board]);
      if (backend === "ours") {
        const cy = await person("Cy");
        await ana.add(org, cy, "member");
        const project = `proj:${await createProject(cy.page, org, "Apollo")}`;
        await go(page, "Tuples");
        await fillIn(page, { "On the object": project }, "Search");
        await look(page, "tuples");
        const path = [ana.email, "is owner of", "=1+1", "is parent_org of", /Apollo|proj:/];
        await expect((await ask(ana.email, "edit", project)).getByRole("listitem")).toContainText(path);
        await look(page, "check");
      }
      await go(page, "Tuples");
      await fillIn(page, { "On the object": board }, "Search");
      await confirm(page.getByRole("row").filter({ hasText: "editor" }), "Delete");
      await said(page, "The tuple is deleted.");
      await expect(await ask(bo.id, "editor")).toContainText("denied");
    });

    if (backend === "reduced") {
      await go(page, "Overview");
      await expect(page.getByText("This backend does not offer activity figures")).toBeVisible();
      await expect(page.getByRole("link", { name: /Audit trail|Webhooks/ })).toHaveCount(0);
    }
    const everything = (await Promise.all(pages)).join("");
    expect(everything).toContain("&lt;img src=x&gt;");
    for (const never of [markup, adminToken]) expect(everything).not.toContain(never);
    await close();
  });
}

test("the front page plots activity, and the trail is searched and exported as text", async ({
  app,
  api,
  visitor,
  person,
}) => {
  const { ana, org } = await setAdminScene(api, person, "Bo");
  await api(adminToken, "POST /events", {
    action: "doc.print",
    target: { kind: "doc", id: "=1+1" },
    actor_usr_id: ana.id,
    metadata: { title: markup },
  });
  await fetch(`${app.url}/api/v1/auth/sign-in`, {
    method: "POST",
    body: JSON.stringify({ email: ana.email, password: "wrong password" }),
  });
  const { page } = await openOwnAdmin({ app, api, visitor });
  for (const name of ["Sign-ups", "Active users", "Failed sign-ins"])
    expect(
      (
        await page
          .getByRole("img", { name: `${name} by day` })
          .locator("rect")
          .last()
          .boundingBox()
      ).height,
    ).toBeGreaterThan(0);
  await inspect(page, "admin-overview");

  await go(page, "Audit trail");
  const actions = page.locator("summary");
  await fillIn(page, { Actor: ana.email, Action: "tenancy.org", Target: org.id }, "Search");
  await expect(actions).toHaveText(["tenancy.org.create"]);
  await fillIn(page, { Before: "2020-01-01T00:00" }, "Search");
  await expect(page.getByText("No event matches.")).toBeVisible();
  await fillIn(page, { Action: "", Target: "", Before: "", From: "2020-01-01T00:00" }, "Search");
  await actions.first().click();
  await expect(page.locator("pre").first()).toContainText(markup);
  await inspect(page, "admin-audit");

  const [download] = await Promise.all([page.waitForEvent("download"), click(page, "Export as CSV")]);
  const rows = parse(readFileSync(await download.path()), { bom: true, columns: true });
  expect(rows).toHaveLength(await actions.count());
  expect(rows[0]).toMatchObject({ actor: ana.email, target_id: "'=1+1", metadata: JSON.stringify({ title: markup }) });
});

test("acting as a user is bannered and audited, changes no credential, and can be stopped", async ({
  app,
  api,
  visitor,
  person,
}) => {
  const ana = await person("Ana");
  const { page } = await openOwnAdmin({ app, api, visitor });
  await page.goto(`/admin/users/${ana.id}`);
  await confirm(page, "Act as user", (dialog) => dialog.getByLabel("Reason").fill("Ticket 12"));
  const banner = page.getByText(`You are acting as ${ana.email}`);
  await expect(banner).toBeVisible();
  await page.goto("/account");
  await fillIn(page, { "Current password": password, "New password": "another password" }, "Change password");
  await expect(page.getByText("While acting as a user, you cannot change")).toBeVisible();
  await page.goto("/new-org");
  await fillIn(page, { Name: unique("Acme") }, "Create organization");
  await expect(page).toHaveURL(/orgs\/acme/);
  await inspect(page, "acting");
  await click(page, "Stop acting");
  await expect(banner).toBeHidden();
  await page.goto(`/admin/audit?actor=${ana.id}&action=tenancy.org.create`);
  await expect(page.locator("td[data-label=Actor]")).toHaveText(`${operatorAddress} as ${ana.email}`);
});

test("an operator adds a webhook, reads its log, replays, rotates and deletes it", async ({ app, api, visitor }) => {
  const receiver = await createReceiver();
  await receiver.up();
  const { page } = await openOwnAdmin({ app, api, visitor });
  await go(page, "Webhooks");
  await fillIn(page, { Address: receiver.url, Actions: "invoice" }, "Add");
  const secret = await page.getByRole("figure").locator("code").innerText();
  await api(adminToken, "POST /events", { action: "invoice.pay", target: { kind: "invoice", id: "1" } });
  await expect.poll(() => receiver.verified(secret).length).toBe(1);
  await go(page, receiver.url);
  await confirm(page, "Rotate secret");
  const rotated = await page.getByRole("figure").locator("code").innerText();
  await expect(row(page, "Deliveries", "invoice.pay")).toContainText("204");
  await inspect(page, "admin-webhook");
  receiver.taken.length = 0;
  await click(page, "Replay");
  await expect.poll(() => receiver.verified(rotated).length).toBe(1);
  await confirm(page, "Delete");
  await expect(page.getByText("There are no webhooks yet.")).toBeVisible();
  receiver.down();
});

test("a signed-in user who is no operator gets 404, and another site's form is refused", async ({
  app,
  api,
  visitor,
  person,
}) => {
  const { page, id } = await person("Ana");
  for (const path of ["/admin", "/admin/users", "/admin/audit/export", "/admin/styles.css"])
    expect((await page.request.get(path)).status(), path).toBe(404);
  const suspend = (from, origin) =>
    from.request.post(`/admin/users/${id}`, { form: { action: "suspend" }, headers: { origin } });
  expect((await suspend(page, app.url)).status()).toBe(404);
  expect((await suspend((await openOwnAdmin({ app, api, visitor })).page, "https://other.example")).status()).toBe(403);
  expect((await api(adminToken, `GET /users/${id}`)).status).toBe("active");
});

test("the command's UI lets in only a browser that has its key", async ({ app, visitor }) => {
  const { page, close } = await openReducedAdmin({ app, visitor });
  expect((await fetch(page.url())).status).toBe(403);
  const foreign = { form: { action: "create" }, headers: { origin: "https://other.example" } };
  expect((await page.request.post(`${page.url()}tuples`, foreign)).status()).toBe(403);
  await close();
});
