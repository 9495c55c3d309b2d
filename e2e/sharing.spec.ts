import { inspect } from "./support/inspect.ts";
import { click, expect, expectHeading, fillIn, pick, test } from "./support/test.ts";

async function createDocument({ page }, org, visibility) {
  await page.goto(`/orgs/${org.slug}`);
  await fillIn(page, { "New project": "Launch" }, "Create project");
  await page.getByLabel("Visible to").selectOption(visibility);
  await fillIn(page, { "New document": "Plan" }, "Create document");
  await fillIn(page, { Text: "Ship it on Monday." }, "Save");
  await expect(page.getByText("Saved.")).toBeVisible();
  return page.url();
}

test("a group is made and shared with, and the dialog says who has access and why", async ({ api, person }) => {
  const [ana, bo, cy] = [await person("Ana Lima"), await person("Bo Berg"), await person("Cy Okafor")];
  const org = await ana.createOrg("Acme");
  await ana.add(org, bo, "guest");
  const membership = await ana.add(org, cy, "member");
  const { page } = ana;
  await page.goto(`/orgs/${org.slug}/groups`);
  await fillIn(page, { "New group": "Design" }, "Create group");
  await pick(page, "Person or group", "Bo Berg", "berg");
  await click(page, "Add");
  await expect(page.getByRole("listitem")).toContainText("Bo Berg");
  await page.getByRole("link", { name: "All groups" }).click();
  await expectHeading(page, "Groups");

  const url = await createDocument(ana, org, "project");
  expect((await bo.page.goto(url)).status()).toBe(404);
  await click(page, "Share");
  await pick(page, "Person or group", "Design");
  await click(page, "Add");
  const row = (name) => page.getByRole("listitem").filter({ has: page.getByText(name, { exact: true }) });
  await expect(row("Ana Lima")).toContainText("Owner");
  await expect(row("Design")).toContainText("Viewer · group");
  const search = page.getByLabel("Find someone").last();
  await search.fill("Bo Berg");
  await expect(row("Bo Berg")).toContainText("In the group Design");
  await search.fill("okafor");
  await expect(row("Cy Okafor")).toContainText("Member of the organization, through the project");
  await search.clear();
  await test.step("Only those listed above says that the project's people keep their access", async () => {
    await expect(row("Everyone in the project")).toContainText("Inherited from Launch · cannot be changed here");
    await click(page, "Set visibility");
    await expect(page.getByText("The access that it inherits stays, and cannot be removed here.")).toBeVisible();
  });
  await test.step("a grant shows when it ends, and sharing again changes that", async () => {
    const shareWithCy = async (role, lasts) => {
      await pick(page, "Person or group", "Cy Okafor");
      await page.getByLabel("Role", { exact: true }).selectOption(role);
      await page.getByLabel("Access lasts").selectOption({ label: lasts });
      await click(page, "Add");
    };
    await shareWithCy("viewer", "For a day");
    await expect(row("Cy Okafor")).toContainText("Viewer · until");
    await shareWithCy("viewer", "Until removed");
    await expect(row("Cy Okafor")).not.toContainText("until");
    await shareWithCy("editor", "For a week");
    await expect(row("Cy Okafor")).toContainText(["Viewer", "Editor · until"]);
    const ends = Date.parse(await row("Cy Okafor").locator("time").getAttribute("datetime"));
    expect((ends - Date.now()) / 86_400_000).toBeCloseTo(7, 1);
  });
  await test.step("sharing with a suspended member does not claim that they have access", async () => {
    await api(ana.token, `POST /orgs/${org.id}/members/${membership.id}/suspend`);
    await pick(page, "Person or group", "Cy Okafor");
    await page.getByLabel("Role", { exact: true }).selectOption("viewer");
    await page.getByLabel("Access lasts").selectOption({ label: "For a day" });
    await click(page, "Add");
    await expect(page.getByText("It gives them no access until")).toBeVisible();
    await expect(row("Cy Okafor")).toContainText(["No access"]);
  });
  await click(page, "Create link");
  await expect(page.getByRole("figure")).toBeVisible();

  await bo.page.reload();
  await expect(bo.page.getByText("Ship it on Monday.")).toBeVisible();
  await expect(bo.page.getByRole("button", { name: "Share" })).toHaveCount(0);
  await click(page, "Remove Design");
  await click(page, "Remove access");
  await expect(row("Design")).toHaveCount(0);
  expect((await bo.page.reload()).status()).toBe(404);
});

test("a link opens a document without an account until it is revoked or used, and a public one needs no link", async ({
  person,
  visitor,
}) => {
  const ana = await person("Ana");
  const { page } = ana;
  const url = await createDocument(ana, await ana.createOrg("Acme"), "private");
  const stranger = await visitor({ javaScriptEnabled: false });
  await click(page, "Share");
  const shown = page.getByRole("figure").locator("code");
  await click(page, "Create link");
  const link = await shown.textContent();
  await stranger.goto(link);
  await expect(stranger.getByText("Ship it on Monday.")).toBeVisible();
  await click(page, "Revoke");
  await click(page, "Revoke link");
  await expect(page.getByText("Expires")).toHaveCount(0);
  await expect(shown).toHaveCount(0);
  await stranger.reload();
  await expect(stranger.getByText("This link was withdrawn.")).toBeVisible();

  await page.getByLabel("New link works").selectOption({ label: "Once, within a week" });
  await click(page, "Create link");
  await expect(shown).not.toHaveText(link);
  const once = await shown.textContent();
  expect(await (await fetch(once)).text()).not.toContain("Monday");
  const reader = await visitor();
  await reader.goto(once);
  await inspect(reader, "single-use-link");
  await stranger.goto(once);
  await click(stranger, "Open document");
  await expect(stranger.getByText("Ship it on Monday.")).toBeVisible();
  await click(reader, "Open document");
  await expect(reader.getByText("This link was already used.")).toBeVisible();

  const publicPath = `/public/${url.split("/").at(-1)}`;
  expect((await reader.goto(publicPath)).status()).toBe(404);
  await page.getByLabel("Visibility", { exact: true }).selectOption("public");
  await click(page, "Set visibility");
  await expect(page.getByText("Visibility saved.")).toBeVisible();
  await reader.reload();
  await expectHeading(reader, "Plan");
  await inspect(reader, "public-document");

  await click(page, "Done");
  await click(page, "Delete");
  await click(page, "Delete document");
  await expect(page.getByText("No documents yet.")).toBeVisible();
  expect((await reader.reload()).status()).toBe(404);
});
