// The screens with the sample company of `npm run seed`: 300 people and 3,000 documents.
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { inspect } from "./support/inspect.ts";
import { click, expect, expectHeading, pick, test, untilHydrated } from "./support/test.ts";

let password: string;
const seed = (env) => promisify(execFile)("npm", ["run", "seed"], { env: { ...process.env, ...env } });
test.use({
  prepare: {
    async run(env) {
      password = /password (\S+)/.exec((await seed(env)).stdout)[1];
    },
  },
});
test.describe.configure({ timeout: 300_000 });

const org = "/orgs/sample";
const [owner, guest] = ["ana.lima@example.com", "lena.lima@example.com"];

async function signIn({ api, app, visitor }, email) {
  const { token, user } = await api(null, "POST /auth/sign-in", { email, password });
  const page = await visitor();
  await page.context().addCookies([{ name: "flametrench_session", value: token, url: app.url }]);
  const { memberships } = await api(token, "GET /me");
  return { page, token, id: user.id, orgId: memberships[0].org_id };
}

const search = (page, label) => page.getByRole("searchbox", { name: label, exact: true });
const listOf = (page, label) => page.locator(".ft-paged", { has: search(page, label) });
const rowsOf = (page, label) => listOf(page, label).locator(".ft-list > li");

async function openFirstDocument(page) {
  await page.goto(`${org}?documents.order=oldest`);
  await rowsOf(page, "Search documents").first().getByRole("link").click();
  await expectHeading(page, "Brief 1: Design roadmap");
  await untilHydrated(page.getByLabel("Title"));
}

test("every list has a search, a count, an order and a way back, all held in the URL", async ({
  api,
  app,
  visitor,
}) => {
  const ana = await signIn({ api, app, visitor }, owner);
  const { page } = ana;
  const expires_at = new Date(Date.now() + 86_400_000).toISOString();
  for (let n = 10; n < 37; n += 1) {
    await api(ana.token, `POST /orgs/${ana.orgId}/groups`, { name: `Squad ${n}` });
    await api(ana.token, `POST /orgs/${ana.orgId}/invitations`, {
      identifier: `new${n}@example.com`,
      role: "member",
      expires_at,
    });
    await api(ana.token, `POST /users/${ana.id}/pats`, { name: `Script ${n}`, scope: [] });
    await api(null, "POST /auth/sign-in", { email: owner, password }, { "user-agent": `Robot${n}` });
  }
  const follow = (path, name) => async () => {
    await page.goto(path);
    await page.getByRole("link", { name, exact: true }).click();
    await expectHeading(page, name);
  };
  const lists = [
    ["Search people", `${org}/members`, 300, "ÉLODIE novak", "Élodie Novak"],
    ["Search invitations", `${org}/members`, 27, "new23", "new23@example.com"],
    ["Search groups", `${org}/groups`, 39, "legal", "Legal"],
    ["Search people", follow(`${org}/groups`, "Engineering"), 65, "chidi.berg", "Chidi Berg"],
    ["Search projects", org, 60, "legal hiring", "Legal hiring"],
    ["Search documents", org, 2873, "budget 3: sales launch", "Budget 3: Sales launch"],
    ["Search tokens", "/account", 27, "23", "Script 23"],
    ["Search sessions", "/account", 28, "robot23", "Robot23"],
    ["Find someone", () => openFirstDocument(page).then(() => click(page, "Share")), 42, "chidi.berg", "Chidi Berg"],
  ];
  for (const [label, open, count, typed, found] of lists) {
    await test.step(`${label}: ${found}`, async () => {
      await (typeof open === "string" ? page.goto(open) : open());
      const [list, rows] = [listOf(page, label), rowsOf(page, label)];
      const first = rows.first().locator(".ft-row-text > div, a").first();
      await untilHydrated(search(page, label));
      await expect(list.locator(".ft-count")).toHaveText(`${count.toLocaleString("en")} in all`);
      const top = await first.textContent();
      await list.getByRole("link", { name: "Next page" }).click();
      await expect(first).not.toHaveText(top);
      await list.getByRole("link", { name: "Previous page" }).click();
      await expect(first).toHaveText(top);

      const titles = () => rows.locator(".ft-row-text > div, a").allTextContents();
      const before = await titles();
      await list.getByLabel("Order").selectOption({ index: 1 });
      await expect.poll(titles).not.toEqual(before);
      await search(page, label).fill(typed);
      await expect(list.locator(".ft-count")).toHaveText("1 found");
      await page.reload();
      await expect(page.locator(`[type=search][aria-label="${label}"]`)).toHaveValue(typed);
      await expect(page.locator(".ft-paged", { hasText: "1 found" }).locator(".ft-list > li")).toContainText([found]);
    });
  }
  await page.goto(`${org}/members?members=mangled&members.order=x&members.query=%00nobody`);
  await expect(listOf(page, "Search people")).toContainText("Nothing matches.");
  await untilHydrated(search(page, "Search people"));
  await page.context().setOffline(true);
  await search(page, "Search people").fill("khan");
  await expect(listOf(page, "Search people").getByRole("alert")).toContainText("You are offline");
  await page.context().setOffline(false);
  await expect(listOf(page, "Search people").locator(".ft-count")).toHaveText("20 found");
});

test("at this size a role is saved in place, a document is shared by typing, and a guest sees all of theirs", async ({
  api,
  app,
  visitor,
}) => {
  const { page } = await signIn({ api, app, visitor }, owner);
  await test.step("save a role", async () => {
    await page.goto(`${org}/members`);
    await untilHydrated(search(page, "Search people"));
    await listOf(page, "Search people").getByRole("link", { name: "Next page" }).click();
    const row = rowsOf(page, "Search people").nth(2);
    await expect(row).toContainText("Bo Silva");
    await row.getByRole("combobox").selectOption("admin");
    await row.getByRole("button", { name: "Save role" }).click();
    await expect(row.getByText("Role changed.")).toBeVisible();
    await expect(row).toContainText("Bo Silva");
    await expect(row.getByRole("combobox")).toHaveValue("admin");
  });

  await test.step("share in an org of 300, by keyboard", async () => {
    await openFirstDocument(page);
    await click(page, "Share");
    const rows = rowsOf(page, "Find someone");
    await expect(rows.first()).toContainText("Everyone in the project");
    await expect(rows.filter({ hasText: "through the" })).toHaveCount(0);
    const picker = page.getByRole("combobox", { name: "Person or group" });
    await picker.fill("rossi z");
    await expect(page.getByRole("listbox").getByRole("option")).toHaveText(["Zoë Rossi zoe.rossi@example.com"]);
    await picker.press("Escape");
    await expect(page.getByRole("listbox")).toBeHidden();
    await picker.press("ArrowDown");
    await expect(page.getByRole("option", { name: "Zoë Rossi", selected: true })).toBeVisible();
    await picker.press("Enter");
    await picker.press("Enter");
    await expect(page.getByText("Shared.")).toBeVisible();
    await expect(listOf(page, "Find someone").locator(".ft-count")).toHaveText("43 in all");
    await picker.fill("Rossi");
    await click(page, "Add");
    await expect(picker).toHaveAccessibleDescription(/Nobody here has this name or address/);
  });

  await test.step("Tab stays within the dialog, and a click behind it only closes it", async () => {
    const dialog = page.getByRole("dialog", { name: "Share" });
    await dialog.getByRole("button", { name: "Done" }).press("Shift+Tab");
    await expect(dialog.getByRole("button", { name: "Create link" })).toBeFocused();
    await page.keyboard.press("Tab");
    await expect(dialog.getByRole("button", { name: "Done" })).toBeFocused();
    const [url, tab] = [page.url(), await page.getByRole("link", { name: "Projects" }).boundingBox()];
    await page.mouse.click(tab.x + 5, tab.y + 10);
    await expect(dialog).toBeHidden();
    await click(page, "Share");
    await expect(dialog.getByRole("combobox", { name: "Person or group" })).toHaveValue("Rossi");
    expect(page.url()).toBe(url);
  });

  await test.step("a guest has 12 shared documents", async () => {
    const lena = await signIn({ api, app, visitor }, guest);
    await lena.page.goto(`${org}?documents.query=`);
    await expect(lena.page.getByText("No project is shared with you.")).toBeVisible();
    // And the 30 public ones.
    await expect(listOf(lena.page, "Search documents").locator(".ft-count")).toHaveText("42 in all");
  });
});

test("many are invited by pasting, with a result for each, and those that failed stay in the field", async ({
  api,
  app,
  visitor,
  inbox,
}) => {
  const { page } = await signIn({ api, app, visitor }, owner);
  await page.goto(`${org}/members`);
  const field = page.getByLabel("Email", { exact: true });
  await untilHydrated(field);
  await field.fill(
    'Name\tEmail\nUma\tUma@Example.com\n"Wu, Vic" <vic@example.com>; bo.lima@example.com\nwes.example.com',
  );
  await page.getByLabel("Role", { exact: true }).selectOption("guest");
  await click(page, "Send invitation");
  await expect(page.getByText("Invited 2 of 4.")).toBeVisible();
  await expect(page.locator(".ft-results li")).toHaveText([
    /^bo.lima@example.com This is a member already/,
    /^wes.example.com This must be an email address/,
    "uma@example.com Invited",
    "vic@example.com Invited",
  ]);
  await expect(field).toHaveValue("bo.lima@example.com\nwes.example.com");
  await expect(page.getByLabel("Role", { exact: true })).toHaveValue("guest");
  expect(inbox.latestTo("vic@example.com").subject).toContain("Sample Company");
  await page.getByLabel("Tick Ana Berg").check();
  await inspect(page, "members");
});

test("the org's and the account's screens are accessible and fit", async ({ api, app, visitor }) => {
  const { page, token, id } = await signIn({ api, app, visitor }, owner);
  await api(token, "POST /orgs", { name: "A company whose name goes on for rather longer than anybody expected" });
  const visit = (path, name) => page.goto(path).then(() => inspect(page, name));

  await page.goto(`${org}/members?members.query=okafor+chi`);
  await page.getByLabel("Actions for Chidi Okafor").click();
  await page.getByText("Remove member…").click();
  await expect(page.getByRole("dialog")).toBeVisible();
  await inspect(page, "remove-member");

  await openFirstDocument(page);
  await inspect(page, "document");
  await click(page, "Share");
  await click(page, "Create link");
  await expect(page.getByRole("figure")).toBeVisible();
  await page.getByRole("combobox", { name: "Person or group" }).fill("de");
  await expect(page.getByRole("option", { name: "Design group" })).toBeVisible();
  await inspect(page, "share-dialog");
  await pick(page, "Person or group", "Design");
  await page.getByRole("combobox", { name: "Person or group" }).clear();

  await page.goto(`${org}?projects.query=design`);
  await page.getByLabel("switch organization").click();
  await inspect(page, "projects-and-switcher");
  await page.keyboard.press("Escape");
  await page.getByRole("link", { name: "Design roadmap", exact: true }).click();
  await expectHeading(page, "Design roadmap");
  await inspect(page, "project");
  await visit(`${org}/groups`, "groups");
  await page.getByRole("link", { name: "Engineering" }).click();
  await expectHeading(page, "Engineering");
  await inspect(page, "group");
  await visit(`${org}/review`, "company-review");
  await visit(`${org}/review?person=${id}`, "company-review-person");
  await visit(`${org}/audit`, "audit-trail");
  await visit(`${org}/settings`, "settings");
  await visit("/new-org", "create-org");
  await page.goto("/account");
  await page.getByLabel("Account menu").click();
  await inspect(page, "account");
});
