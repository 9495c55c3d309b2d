import { chooseAction, expect, expectHeading, fillIn, password, test } from "./support/test.ts";

const noJavaScript = { javaScriptEnabled: false };

test("signing in and accepting an invitation work with JavaScript off", async ({ person, visitor, inbox }) => {
  const [ana, bo] = [await person("Ana"), await person("Bo")];
  const org = await ana.createOrg("Acme");
  await ana.invite(org, bo.email);

  const page = await visitor(noJavaScript);
  await page.goto(inbox.linkTo(bo.email));
  await page.getByRole("link", { name: "Sign in" }).click();
  await fillIn(page, { Email: bo.email, Password: "not the password" }, "Sign in");
  await expect(page.getByRole("alert")).toHaveText("The email or password is not right.");
  await expect(page.getByLabel("Email")).toHaveValue(bo.email);
  expect(await page.content()).not.toContain("not the password");

  await fillIn(page, { Password: password }, "Sign in");
  await page.getByRole("button", { name: "Accept invitation" }).click();
  await expect(page).toHaveURL(`/orgs/${org.slug}`);
  await expectHeading(page, "Projects");
});

test("menus, confirmations and their errors work with JavaScript off", async ({ person }) => {
  const [ana, bo] = [await person("Ana", noJavaScript), await person("Bo")];
  const org = await ana.createOrg("Acme");
  await ana.add(org, bo, "member");
  await ana.page.goto(`/orgs/${org.slug}/members`);

  await chooseAction(ana.page, "Ana", "Leave organization");
  await expect(ana.page.getByRole("alert")).toContainText("Transfer ownership first");
  await ana.page.getByRole("link", { name: "Cancel" }).click();
  await chooseAction(ana.page, "Bo", "Remove member");
  await expect(ana.page.getByRole("listitem")).toHaveCount(1);

  await ana.page.getByLabel("Account menu").click();
  await ana.page.getByRole("button", { name: "Sign out" }).click();
  await expectHeading(ana.page, "Sign in");
});
