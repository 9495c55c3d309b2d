import { createStorage, productionSecrets, runScript } from "./support/app-process.ts";
import { inspect, keepMail } from "./support/inspect.ts";
import { signInAtIssuer } from "./support/oidc-provider.ts";
import { click, expect, expectHeading, fillIn, password, signOut, test, unique } from "./support/test.ts";

test("a mailed code signs in without JavaScript, and a link survives a scanner and returns to where it began", async ({
  visitor,
  inbox,
}) => {
  const email = `${unique("ana")}@example.com`;
  const page = await visitor({ javaScriptEnabled: false });
  async function ask() {
    await page.goto(`/sign-in?return_to=${encodeURIComponent("/account?a=1&b=2")}`);
    await page.getByRole("link", { name: "Get a code by mail" }).click();
    await fillIn(page, { Email: email }, "Send a code");
    await expectHeading(page, "Check your mail");
  }
  await ask();
  await keepMail(visitor, inbox.latestTo(email), "sign-in");
  await fillIn(page, { Code: inbox.codeFor(email) }, "Continue");
  await expect(page).toHaveURL("/account?a=1&b=2");
  await signOut(page);

  await ask();
  for (const method of ["HEAD", "GET"]) expect((await fetch(inbox.linkTo(email), { method })).status).toBe(200);
  const phone = await visitor();
  await phone.goto(inbox.linkTo(email));
  await click(phone, "Continue");
  await expect(phone).toHaveURL("/account?a=1&b=2");
  await phone.goto(inbox.linkTo(email));
  await expectHeading(phone, "This no longer works");
});

test("a mailed link for another or an unknown address says so first", async ({ person, api, inbox }) => {
  const [ana, bo] = await Promise.all([person("Ana"), person("Bo")]);
  const { page } = ana;
  await page.goto(inbox.linkTo(bo.email));
  await expectHeading(page, "This mail is for another account");

  const unknown = `${unique("cy")}@example.com`;
  async function open(route, email) {
    await api(null, `POST /auth/mail/${route}`, { email });
    await page.goto(inbox.linkTo(email));
  }
  await open("reset", unknown);
  await expectHeading(page, "There is no such account");
  await open("code", ana.email);
  await expect(page.getByText(`Continue as ${ana.email}.`)).toBeVisible();
  await expect(page.getByRole("note")).toHaveCount(0);
  await open("code", bo.email);
  const swap = `You are signed in as ${ana.email}. Continuing switches this browser to another account.`;
  await expect(page.getByRole("note")).toHaveText(swap);
  await open("code", unknown);
  await expect(page.getByRole("note")).toHaveText(
    `${swap} No account uses this address yet. Continuing creates a new one.`,
  );
  await inspect(page, "mailed-link-warning");
});

test("an address is verified and changed, and a forgotten password is reset", async ({ person, visitor, inbox }) => {
  const { page, email } = await person("Ana");
  await page.goto("/account");
  await click(page, "Verify");
  await expectHeading(page, "Check your mail");
  await keepMail(visitor, inbox.latestTo(email), "address");
  await fillIn(page, { Code: inbox.codeFor(email) }, "Continue");
  await expect(page.getByText("Verified", { exact: true })).toBeVisible();

  const moved = `${unique("new")}@example.com`;
  await click(page, "Change address");
  await fillIn(page, { "New address": moved }, "Send a code");
  await expectHeading(page, "Check your mail");
  await page.goto(inbox.linkTo(moved));
  await click(page, "Continue");
  await expect(page.getByText(`Signed in as ${moved}`)).toBeVisible();
  await expect.poll(() => inbox.latestTo(email).subject).toContain("account changed");
  await keepMail(visitor, inbox.latestTo(email), "notice");

  await signOut(page);
  await test.step('"Forgot your password?" after typing an address', async () => {
    const plain = await visitor({ javaScriptEnabled: false });
    await plain.goto("/sign-in");
    for (const [each, role] of [
      [plain, "button"],
      [page, "link"],
    ]) {
      await each.getByLabel("Email").fill(moved);
      await each.getByRole(role, { name: "Forgot your password?" }).click();
      await expectHeading(each, "Reset your password");
      await expect(each.getByLabel("Email")).toHaveValue(moved);
    }
  });
  await test.step('"Check your mail" can resend', async () => {
    await click(page, "Send a code");
    await expectHeading(page, "Check your mail");
    const first = inbox.linkTo(moved);
    await click(page, "Resend the code");
    await expect(page.getByText("We sent a new code.")).toBeVisible();
    expect(inbox.linkTo(moved)).not.toBe(first);
  });
  await inspect(page, "reset");
  await keepMail(visitor, inbox.latestTo(moved), "reset");
  await fillIn(page, { Code: inbox.codeFor(moved), "New password": "a whole new secret" }, "Continue");
  await signOut(page);
  await fillIn(page, { Email: moved, Password: "a whole new secret" }, "Sign in");
  await expectHeading(page, "Create an organization");
});

test("signing up prompts for the mailed code, and another browser is told what a code alone would remove", async ({
  visitor,
  inbox,
}) => {
  const email = `${unique("ana")}@example.com`;
  const page = await visitor();
  await page.goto("/sign-up");
  await fillIn(page, { Email: email, Password: password }, "Create account");
  await expect(page.getByRole("link", { name: "Enter the code" })).toBeVisible();
  await expect.poll(() => inbox.latestTo(email)?.subject).toContain("Confirm your address");
  await inspect(page, "address-prompt");

  const other = await visitor({ javaScriptEnabled: false });
  await other.goto("/sign-in?step=mail");
  await fillIn(other, { Email: email }, "Send a code");
  await expectHeading(other, "Check your mail");
  await fillIn(other, { Code: inbox.codeFor(email) }, "Continue");
  await expectHeading(other, "Did you make this account?");
  const scripted = await visitor({ storageState: await other.context().storageState() });
  await scripted.goto(other.url());
  await inspect(scripted, "keep-ways-in");
  await fillIn(other, { Password: password }, "Keep everything");
  await expectHeading(other, "Create an organization");
  await page.goto("/account");
  await expect(page.getByText("Verified", { exact: true })).toBeVisible();
  await expect(page.getByText("Confirm your address, so")).toHaveCount(0);
});

test("taking a second account's address asks first, and a new password offers to end the access tokens", async ({
  person,
  api,
  inbox,
}) => {
  const [{ page, id, token }, second] = [await person("Ana"), await person("Second")];
  await api(token, `POST /users/${id}/pats`, { name: "Script", scope: [] });
  await page.goto("/account");
  await click(page, "Change address");
  await fillIn(page, { "New address": second.email }, "Send a code");
  await expectHeading(page, "Check your mail");
  await fillIn(page, { Code: inbox.codeFor(second.email) }, "Continue");
  await page.getByLabel("Take the address anyway.").check();
  await inspect(page, "take-address");
  await click(page, "Continue");
  await expect(page.getByText(`Signed in as ${second.email}`)).toBeVisible();

  await page.getByLabel("Revoke my access tokens too").check();
  await inspect(page, "account-with-token");
  await fillIn(page, { "Current password": password, "New password": "a whole new secret" }, "Change password");
  await expect(page.getByText("your access tokens are revoked")).toBeVisible();
});

test("an invitee signs up through a real OpenID Connect provider, returns to the invitation and joins", async ({
  person,
  visitor,
  inbox,
}) => {
  const ana = await person("Ana");
  const org = await ana.createOrg("Acme");
  const email = `${unique("bo")}@example.com`;
  await ana.invite(org, email);
  const page = await visitor();
  await page.goto(inbox.linkTo(email));
  await page.getByRole("link", { name: "Create an account" }).click();
  await click(page, "Continue with SSO");
  await page.getByRole("link", { name: "Cancel" }).click();
  await expect(page.getByText("Signing in through SSO was cancelled")).toBeVisible();
  await inspect(page, "provider-problem");

  await page.getByRole("link", { name: "Go back" }).click();
  await click(page, "Continue with SSO");
  await signInAtIssuer(page, email);
  await click(page, "Accept invitation");
  await expect(page).toHaveURL(`/orgs/${org.slug}`);
  await page.goto("/account");
  await expect(page.getByLabel("Name", { exact: true })).toHaveValue("From SSO");
});

test("a refresh that is queued behind leaving for a provider does not fetch the provider", async ({ visitor }) => {
  const page = await visitor();
  await page.goto("/sign-up", { waitUntil: "networkidle" });
  await page.route("**/sign-up", async (route) => {
    await page.evaluate(() => window.next.router.refresh());
    await route.continue();
  });
  await click(page, "Continue with SSO");
  await expect(page.getByRole("link", { name: "Cancel" })).toBeVisible();
});

test("a provider is linked and unlinked on the account screen without JavaScript, and a mistyped server is named", async ({
  person,
  visitor,
}) => {
  const { page } = await person("Ana", { javaScriptEnabled: false });
  const work = `${unique("work")}@example.com`;
  await page.goto("/account");
  await click(page, "Link SSO");
  await signInAtIssuer(page, work);
  await click(page, `Remove SSO (${work})`);
  await click(page, "Remove it");
  await expectHeading(page, "Account");
  await expect(page.getByText("Linked account")).toHaveCount(0);

  const guest = await visitor();
  await guest.goto("/sign-in");
  await guest.getByRole("link", { name: "Continue with Mastodon" }).click();
  await fillIn(guest, { Server: "not a server" }, "Continue");
  await expect(guest.getByLabel("Server")).toHaveAccessibleDescription(/must be a server such as/);
  await inspect(guest, "mastodon");
});

test("where addresses must be proved, signing up waits for the mailed code", async ({ visitor, inbox }) => {
  const storage = await createStorage();
  const app = await runScript("start", {
    ...storage.env,
    ...productionSecrets,
    SMTP_URL: inbox.url,
    FLAMETRENCH_SIGN_UP: "verified",
  });
  try {
    const page = await visitor({ baseURL: (await app.healthy()).url });
    const email = `${unique("ana")}@example.com`;
    await page.goto("/sign-up");
    await fillIn(page, { Email: email, Password: password }, "Create account");
    await expectHeading(page, "Check your mail");
    await keepMail(visitor, inbox.latestTo(email), "sign-up");
    await fillIn(page, { Code: inbox.codeFor(email) }, "Continue");
    await signOut(page);
    await fillIn(page, { Email: email, Password: password }, "Sign in");
    await expectHeading(page, "Create an organization");
  } finally {
    await app.stop();
    await storage.remove();
  }
});
