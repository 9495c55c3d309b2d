import { inspect, keepMail } from "./support/inspect.ts";
import { expect, fillIn, test } from "./support/test.ts";

test.describe.configure({ timeout: 240_000 });

async function visit(page, path, name) {
  await page.goto(path);
  await inspect(page, name);
}

test("the screens before sign-in are accessible and fit", async ({ visitor }) => {
  const page = await visitor();
  await visit(page, "/", "home");
  await visit(page, "/nowhere", "not-found");
  await visit(page, "/sign-in", "sign-in");
  await page.goto("/sign-up");
  await fillIn(page, { Name: "Ana Lima", Email: "ana@example.com", Password: "short" }, "Create account");
  await expect(page.getByLabel("Password")).toHaveAccessibleDescription("This must be at least 8 characters.");
  await inspect(page, "sign-up");
});

test("the invitation's screens are accessible and fit", async ({ person, visitor, inbox }) => {
  const [ana, bo] = [await person("Ana Lima"), await person("Bo Berg")];
  await ana.invite(await ana.createOrg("Acme Works"), bo.email);
  const link = inbox.linkTo(bo.email);
  await visit(await visitor(), link, "invitation-signed-out");
  await visit(bo.page, link, "invitation");
  await visit(ana.page, link, "invitation-other-address");
  await visit(bo.page, `${link}0`, "invitation-broken");
  await keepMail(visitor, inbox.latestTo(bo.email), "invitation");
});
