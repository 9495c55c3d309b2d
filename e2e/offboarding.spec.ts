import { readFileSync } from "node:fs";
import { inspect } from "./support/inspect.ts";
import { click, createProject, expect, expectHeading, fillIn, password, test } from "./support/test.ts";

/** On a project's page. Gives the document's id. */
async function createDocument(page, title, visibility) {
  await page.getByLabel("Visible to").selectOption(visibility);
  await fillIn(page, { "New document": title }, "Create document");
  await expect(page).toHaveURL(/\/documents\//);
  return page.url().split("/").at(-1);
}

async function openDialog(page, person, action) {
  await page.getByLabel(`Actions for ${person}`).click();
  await page.getByRole("link", { name: action }).click();
}

const row = (page, text) => page.getByRole("main").getByRole("listitem").filter({ hasText: text });
const confirm = (page, name) => page.getByRole("dialog").getByRole("button", { name, exact: true }).click();
const statusOf = async ({ page }, path) => (await page.request.get(path)).status();

test("a demotion shows what a member would keep, and hands it over", async ({ person }) => {
  const [ana, bo, cy] = await Promise.all(["Ana Lima", "Bo Berg", "Cy Okafor"].map((name) => person(name)));
  const org = await ana.createOrg("Acme");
  for (const member of [bo, cy]) await ana.add(org, member, "member");
  const project = await createProject(bo.page, org, "Launch");
  const { page } = ana;
  await page.goto(`/orgs/${org.slug}/projects/${project}`);
  const document = `/orgs/${org.slug}/documents/${await createDocument(page, "Budget", "project")}`;

  await test.step("B1: a member makes a project and is demoted to guest, and no longer reaches the owner's document", async () => {
    await page.goto(`/orgs/${org.slug}/members?person=${bo.id}`);
    await expect(row(page, "Budget")).toContainText("Owner of Launch");
    await inspect(page, "review-person");

    await page.goto(`/orgs/${org.slug}/members`);
    await page.getByLabel("Role of Bo Berg").selectOption("guest");
    await click(page, "Save role");
    await expect(page.getByRole("dialog")).toContainText("Launch Project · Owner");
    await inspect(page, "demotion");
    await page.getByLabel("Hand over to").fill("okaf");
    await page.getByRole("option", { name: "Cy Okafor" }).click();
    await confirm(page, "Change role");
    await expect(page.getByText("Role changed. 1 handed over.")).toBeVisible();
    await expect(page.getByLabel("Role of Bo Berg")).toHaveValue("guest");
    expect(await statusOf(bo, document)).toBe(404);
  });

  await test.step("several are removed at once, with a result for each, and what was private goes to the owner", async () => {
    await cy.page.goto(`/orgs/${org.slug}/projects/${project}`);
    const diary = `/orgs/${org.slug}/documents/${await createDocument(cy.page, "Diary", "private")}`;
    for (const name of ["Bo Berg", "Cy Okafor"]) await page.getByLabel(`Tick ${name}`).check();
    await page.getByLabel("What to do with those ticked").selectOption("remove");
    await click(page, "Continue");
    const people = page.getByRole("dialog").getByRole("listitem");
    await expect(people).toHaveText(["Bo Berg", "Cy Okafor Manages 2"]);
    await confirm(page, "Remove members");
    await expect(people).toHaveText(["Bo Berg Member removed.", "Cy Okafor Member removed. 2 handed over."]);
    await page.getByRole("link", { name: "Done" }).click();
    await expect(page.getByRole("dialog")).toHaveCount(0);
    expect(await statusOf(ana, diary)).toBe(200);
  });
});

test("what a removed member made public can be closed, and nothing private opens in silence", async ({
  api,
  person,
  visitor,
}) => {
  const [ana, bo, cy] = await Promise.all([
    person("Ana Lima"),
    person("Bo Berg"),
    person("Cy Okafor", { javaScriptEnabled: false }),
  ]);
  const org = await ana.createOrg("Acme");
  await ana.add(org, bo, "member");
  await ana.add(org, cy, "admin");
  await createProject(bo.page, org, "Launch");
  const id = await createDocument(bo.page, "=Diary", "private");
  await api(bo.token, "PUT /visibility", { object_type: "doc", object_id: id, visibility: "public" });
  const [stranger, { page }] = [{ page: await visitor() }, ana];

  await test.step("an admin who names themselves gets nothing private, also without JavaScript", async () => {
    await cy.page.goto(`/orgs/${org.slug}/members`);
    await openDialog(cy.page, "Bo Berg", "Remove member…");
    await expect(cy.page.getByRole("dialog")).toContainText("If you name nobody, it goes to Ana Lima.");
    await fillIn(cy.page, { "Hand over to": cy.email }, "Remove member");
    await expect(row(cy.page, "Bo Berg")).toHaveCount(0);
    expect(await statusOf(stranger, `/public/${id}`)).toBe(200);
  });

  await test.step("B1: a member makes a private document public and is removed, and the owner closes it", async () => {
    await page.goto(`/orgs/${org.slug}/review`);
    await expect(row(page, "=Diary")).toContainText("Anyone, even signed out: Viewer");
    await inspect(page, "review");
    const downloading = page.waitForEvent("download");
    await page.getByRole("link", { name: "Export as CSV" }).click();
    expect(readFileSync(await (await downloading).path(), "utf8")).toContain(`"${id}","'=Diary"`);
    await page.getByRole("button", { name: "Withdraw: =Diary" }).click();
    await confirm(page, "Withdraw access");
    await expect(page.getByText("There is nothing here.")).toBeVisible();
    expect(await statusOf(stranger, `/public/${id}`)).toBe(404);
  });

  await test.step("the owner takes over what has no manager left, without seeing its title first", async () => {
    await page.getByRole("link", { name: "No manager" }).click();
    await click(page, "Take over Private document");
    expect(await page.getByRole("main").textContent()).not.toContain("Diary");
    await confirm(page, "Take over");
    await expect(page.getByText("You manage it now.")).toBeVisible();
    expect(await statusOf(ana, `/orgs/${org.slug}/documents/${id}`)).toBe(200);
  });
});

test("B4: deleting an account names every org that needs an owner, hands over, and confirms", async ({
  api,
  person,
}) => {
  const [ana, bo] = await Promise.all([person("Ana Lima"), person("Bo Berg")]);
  const [acme, globex] = [await ana.createOrg("Acme"), await ana.createOrg("Globex")];
  const { page } = ana;
  await createProject(page, acme, "Launch");
  const id = await createDocument(page, "Diary", "private");

  await page.goto("/account");
  await click(page, "Delete");
  const orgs = page.getByRole("dialog").getByRole("listitem");
  await expect(orgs).toContainText(["Acme", "Globex"]);
  await expect(orgs.first().getByRole("link", { name: "Transfer ownership" })).toHaveAttribute(
    "href",
    `/orgs/${acme.slug}/members`,
  );
  await expect(orgs.last().getByRole("link", { name: "Delete organization" })).toHaveAttribute(
    "href",
    `/orgs/${globex.slug}/settings`,
  );

  await ana.add(acme, bo, "owner");
  await api(ana.token, `POST /orgs/${globex.id}/revoke`);
  await page.reload();
  await expect(orgs).toContainText([/Diary|Launch/, /Diary|Launch/]);
  await inspect(page, "account-deletion");
  await fillIn(page, { "Your password": password }, "Delete account");
  await expectHeading(page, "Sign in");
  await expect(page.getByText("Your account is deleted.")).toBeVisible();
  await expect(page.getByText("Welcome back")).toHaveCount(0);
  expect(await statusOf(bo, `/orgs/${acme.slug}/documents/${id}`)).toBe(200);
});
