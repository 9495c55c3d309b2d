import { TOTP } from "otpauth";
import { adminToken } from "./support/app-process.ts";
import { inspect } from "./support/inspect.ts";
import { click, expect, expectHeading, fillIn, password, signOut, test, unique } from "./support/test.ts";

/** It answers by itself, also to an offer in autofill. */
async function addAuthenticator(page) {
  const devtools = await page.context().newCDPSession(page);
  await devtools.send("WebAuthn.enable");
  const options = {
    protocol: "ctap2",
    transport: "internal",
    hasResidentKey: true,
    hasUserVerification: true,
    isUserVerified: true,
  };
  await devtools.send("WebAuthn.addVirtualAuthenticator", { options });
}

async function setUpApp(page) {
  await click(page, "Set up an authenticator app");
  const totp = new TOTP({ secret: await page.getByRole("figure").locator("code").textContent() });
  return { now: () => totp.generate(), next: () => totp.generate({ timestamp: Date.now() + 30_000 }) };
}

test("a passkey signs up, signs in by autofill and by its button, and serves as second factor", async ({ visitor }) => {
  const page = await visitor();
  await addAuthenticator(page);
  await page.goto("/sign-up?return_to=/account");
  await fillIn(page, { Email: "not an address" }, "Use a passkey instead");
  await expect(page.getByLabel("Email")).toHaveAccessibleDescription(/must be an email address/);
  await fillIn(page, { Name: "Ana", Email: `${unique("ana")}@example.com` }, "Use a passkey instead");
  await expectHeading(page, "Account");

  await click(page, "Rename Passkey");
  await fillIn(page, { "Passkey name": "Laptop" }, "Save name");
  await click(page, "Remove Laptop");
  await click(page, "Remove it");
  await expect(page.getByRole("dialog").getByText("This is your last way to sign in.")).toBeVisible();

  await page.context().clearCookies();
  await page.goto("/account");
  await expectHeading(page, "Account");

  await test.step("The same security key twice; a double click", async () => {
    const rows = page.getByRole("button", { name: "Remove Security key" });
    await page.getByRole("button", { name: "Add a security key" }).dblclick();
    await expect(rows).toBeVisible();
    await click(page, "Add a security key");
    await expect(page.getByText(/your account already/)).toBeVisible();
    await page.reload();
    await expect(rows).toHaveCount(1);
  });
  await page.addInitScript(() =>
    Object.assign(PublicKeyCredential, { isConditionalMediationAvailable: async () => false }),
  );
  await page.context().clearCookies();
  await page.goto("/account");
  await click(page, "Use a passkey");
  await expectHeading(page, "One more step");
  await click(page, "Use a passkey or security key");
  await expectHeading(page, "Account");
});

test("a passkey is added once, by a double click or by trying twice, and removed", async ({ person }) => {
  const { page } = await person("Ana");
  await addAuthenticator(page);
  await page.goto("/account");
  await page.getByRole("button", { name: "Add a passkey" }).dblclick();
  await expect(page.getByText("Passkey added.")).toBeVisible();
  await click(page, "Add a passkey");
  await expect(page.getByText(/your account already/)).toBeVisible();
  await expect(page.getByText("Passkey · added")).toHaveCount(1);
  await page.getByRole("button", { name: /^Remove Chrome/ }).click();
  await click(page, "Remove it");
  await expect(page.getByText("Passkey · added")).toHaveCount(0);
});

test("an authenticator app and a recovery code each pass the second step, and a sensitive action asks again", async ({
  person,
  visitor,
}) => {
  const ana = await person("Ana Lima");
  const { page } = ana;
  const org = await ana.createOrg("Acme");
  await page.goto("/account");
  const app = await setUpApp(page);
  await inspect(page, "authenticator-app");
  await fillIn(page, { Code: app.now() }, "Turn on");
  await click(page, "Make recovery codes");
  await click(page, "Make codes");
  const [first, second] = (await page.getByRole("figure").locator("code").textContent()).split("\n");
  await fillIn(page, { "Token name": "Deploys" }, "Create token");
  const token = await page.getByRole("figure").getByText(/^pat_/).textContent();
  expect((await page.request.get("/api/v1/me", { headers: { authorization: `Bearer ${token}` } })).status()).toBe(200);
  await inspect(page, "account-secured");

  // This session opened before there was a factor, so it has shown none.
  await page.goto(`/orgs/${org.slug}`);
  await fillIn(page, { "New project": "Launch" }, "Create project");
  await fillIn(page, { "New document": "Plan" }, "Create document");
  await test.step('An action needs "Confirm that it is you", and carries on', async () => {
    await click(page, "Delete");
    await click(page, "Delete document");
    await expectHeading(page, "Confirm that it is you");
    await page.getByRole("link", { name: "Use a recovery code" }).click();
    await fillIn(page, { "Recovery code": first.toLowerCase() }, "Verify");
    await expect(page.getByText("No documents yet.")).toBeVisible();
  });

  await signOut(page);
  await fillIn(page, { Email: ana.email, Password: password }, "Sign in");
  await fillIn(page, { Code: "000000" }, "Verify");
  await expect(page.getByLabel("Code")).toHaveAccessibleDescription(/not right/);
  await inspect(page, "second-factor");
  await fillIn(page, { Code: app.next() }, "Verify");
  await expectHeading(page, "Projects");

  const plain = await visitor({ javaScriptEnabled: false });
  await plain.goto("/account");
  await fillIn(plain, { Email: ana.email, Password: password }, "Sign in");
  await plain.getByRole("link", { name: "Use a recovery code" }).click();
  await fillIn(plain, { "Recovery code": second }, "Verify");
  await expect(plain.getByText("8 left")).toBeVisible();

  await test.step("Revoke codes that are still shown", async () => {
    await page.goto("/account");
    await page.getByRole("button", { name: /^Make .*recovery codes$/ }).click();
    await click(page, "Make codes");
    await expect(page.getByRole("figure")).toBeVisible();
    await click(page, "Remove Recovery codes");
    await click(page, "Remove factor");
    await expect(page.getByRole("figure")).toHaveCount(0);
  });
});

test("a policy has a factor set up during sign-in, and an org has it set up on the way in", async ({ person, api }) => {
  const [ana, bo] = [await person("Ana"), await person("Bo")];
  const org = await ana.createOrg("Acme");
  await ana.add(org, bo, "member");
  await api(adminToken, `PUT /users/${ana.id}/mfa-policy`, { required: true });
  await ana.page.context().clearCookies();
  await ana.page.goto(`/orgs/${org.slug}/settings`);
  await fillIn(ana.page, { Email: ana.email, Password: password }, "Sign in");
  await fillIn(ana.page, { Code: (await setUpApp(ana.page)).now() }, "Turn on");
  await click(ana.page, "Require it");
  await expect(ana.page.getByText("A second factor is required")).toBeVisible();

  await bo.page.goto(`/orgs/${org.slug}/members`);
  await expectHeading(bo.page, "Add a second factor");
  await expect(bo.page.getByText("Acme requires its members to use a second factor.")).toBeVisible();
  await inspect(bo.page, "add-factor");
  await fillIn(bo.page, { Code: (await setUpApp(bo.page)).now() }, "Turn on");
  await expectHeading(bo.page, "Members");
});
