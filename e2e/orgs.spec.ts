import { chooseAction, expect, expectHeading, fillIn, test, unique } from "./support/test.ts";

async function setRole(page, name, role) {
  await page.getByLabel(`Role of ${name}`).selectOption(role);
  await page.getByRole("button", { name: "Save role" }).click();
}

test("the only owner cannot demote themselves, but can transfer and then leave", async ({ person }) => {
  const [ana, bo] = [await person("Ana"), await person("Bo")];
  const org = await ana.createOrg("Acme");
  await ana.add(org, bo, "member");
  await ana.page.goto(`/orgs/${org.slug}/members`);

  await setRole(ana.page, "Bo", "admin");
  await expect(ana.page.getByText("Role changed.")).toBeVisible();
  await expect(ana.page.getByLabel("Role of Bo")).toHaveValue("admin");
  await setRole(ana.page, "Ana", "member");
  await expect(ana.page.getByRole("main").getByRole("alert")).toContainText("this is its only one");

  await chooseAction(ana.page, "Bo", "Transfer ownership");
  await expect(ana.page.getByRole("listitem").filter({ hasText: bo.email })).toContainText("Owner");
  await expect(ana.page.getByRole("link", { name: "Settings" })).toHaveCount(0);
  await ana.page.getByLabel("Actions for Ana").click();
  await ana.page.getByRole("link", { name: "Leave organization…" }).click();
  await ana.page.getByRole("button", { name: "Leave organization" }).click();
  await expectHeading(ana.page, "Create an organization");
});

test("a member sees no admin controls, and gets 404 for the admin pages", async ({ person }) => {
  const [ana, bo] = [await person("Ana"), await person("Bo")];
  const org = await ana.createOrg("Acme");
  await ana.add(org, bo, "member");
  await bo.page.goto(`/orgs/${org.slug}/members`);
  await expect(bo.page.getByRole("listitem")).toHaveCount(2);
  await expect(bo.page.getByLabel("Role of")).toHaveCount(0);
  for (const page of ["audit", "review", "settings"])
    expect((await bo.page.goto(`/orgs/${org.slug}/${page}`)).status()).toBe(404);
});

test("two tabs are in two orgs, and when one switches the other stays", async ({ person }) => {
  const ana = await person("Ana");
  const [acme, globex, initech] = [
    await ana.createOrg("Acme"),
    await ana.createOrg("Globex"),
    await ana.createOrg("Initech"),
  ];
  const [first, second] = [ana.page, await ana.page.context().newPage()];
  await first.goto(`/orgs/${acme.slug}`);
  await second.goto(`/orgs/${globex.slug}`);
  await second.getByLabel("switch organization").click();
  await second.getByRole("link", { name: "Initech" }).click();
  await expect(second).toHaveURL(`/orgs/${initech.slug}`);
  await second.goto("/");
  await expect(second).toHaveURL(`/orgs/${initech.slug}`);

  await fillIn(first, { "New project": "Made in Acme" }, "Create project");
  await expect(first).toHaveURL(new RegExp(`/orgs/${acme.slug}/projects/`));
  await expect(first.getByLabel("switch organization")).toContainText("Acme");
  await second.reload();
  await expect(second.getByText("No projects yet.")).toBeVisible();
});

test("a taken slug is an error beside its field, and what was typed stays", async ({ person }) => {
  const ana = await person("Ana");
  const taken = await ana.createOrg("Acme");
  await ana.page.goto("/new-org");
  await fillIn(ana.page, { Name: "<img src=x>", Slug: taken.slug }, "Create organization");
  await expect(ana.page.getByLabel("Slug")).toHaveAccessibleDescription("This slug is taken. Choose another.");
  await expect(ana.page.getByLabel("Slug")).toBeFocused();
  await expect(ana.page.getByLabel("Name")).toHaveValue("<img src=x>");

  await fillIn(ana.page, { Slug: unique("free") }, "Create organization");
  await expect(ana.page.getByLabel("switch organization")).toContainText("<img src=x>");
});

test("an org with no slug goes by its id, and can be given one and deleted", async ({ person }) => {
  const { page } = await person("Ana");
  await page.goto("/new-org");
  await fillIn(page, { Name: "株式会社" }, "Create organization");
  await expect(page).toHaveURL(/\/orgs\/org_[0-9a-f]{32}$/);

  const slug = unique("kabushiki");
  await page.getByRole("link", { name: "Settings" }).click();
  await fillIn(page, { Slug: slug }, "Save");
  await expect(page).toHaveURL(`/orgs/${slug}/settings`);
  await page.getByRole("button", { name: "Delete", exact: true }).click();
  await page.getByLabel(/to confirm/).fill("株式会社");
  await page.getByRole("button", { name: "Delete organization" }).click();
  await expectHeading(page, "Create an organization");
});
