import { rmSync } from "node:fs";
import { writeGuideFiles } from "../test/guide-files.ts";
import { registerClient } from "./support/clients.ts";
import { signInAtIssuer, startIssuer } from "./support/oidc-provider.ts";
import { serveSinglePage } from "./support/single-page.ts";
import { click, createProject, expect, expectHeading, fillIn, password, test } from "./support/test.ts";

// 127.0.0.1 is another site than localhost, so none of this can lean on the provider's cookie.
let site;
test.beforeEach(async () => {
  site = await serveSinglePage("127.0.0.1");
});
test.afterEach(() => site.close());

const bundleAuth = (options) =>
  site.bundle(`import { createAuth } from "./lib/clients/spa/index.ts";
    window.auth = createAuth(${JSON.stringify(options)});
    window.heard = [];
    auth.onAuthStateChange(({ status }) => heard.push(status));`);
const expectStatus = (page, status) => page.waitForFunction(`window.auth?.state().status === "${status}"`);

test("the guide's app signs in, guards by role and permission, switches org and signs out", async ({
  api,
  app,
  person,
  visitor,
}) => {
  const [{ id }, ana, bo] = [await registerClient(api, site.url), await person("Ana"), await person("Bo")];
  const [own, other] = [await ana.createOrg("Acme"), await bo.createOrg("Other")];
  await bo.add(other, ana, "member");
  const project = await createProject(ana.page, own, "Apollo");
  const folder = writeGuideFiles("docs/provider/spa.md", (source) =>
    source.replace("https://app.example.com", app.url).replace("your-client-id", id).replace("apollo", project),
  );
  await site.bundle(`import { createRoot } from "react-dom/client"; import { App, auth } from "${folder}/app.tsx";
    window.auth = auth; createRoot(document.getElementById("root")).render(<App />);`);
  rmSync(folder, { recursive: true });

  const page = await visitor();
  await page.goto(`${site.url}/boards/7?tab=a`);
  await fillIn(page, { Email: ana.email, Password: password }, "Sign in");
  await expectHeading(page, "Hello, Ana");
  await expect(page).toHaveURL(`${site.url}/boards/7?tab=a`);
  const shown = page.getByRole("paragraph");
  await expect(shown).toHaveText(["No billing", "Editor"]);
  await page.evaluate(`auth.switchOrg("${own.slug}")`);
  await expect(shown).toHaveText(["Billing", "Editor"]);
  await page.evaluate(`auth.switchOrg("${other.id}")`);
  await expect(shown).toHaveText(["No billing", "Read only"]);

  const token = await page.evaluate("auth.getAccessToken()");
  await click(page, "Sign out");
  await expectHeading(page, "Sign in");
  expect(
    (await fetch(`${app.url}/api/v1/oauth/userinfo`, { headers: { authorization: `Bearer ${token}` } })).status,
  ).toBe(401);
});

test("calls and tabs share one refresh, the token goes only to allowed origins, and an ending reaches every tab", async ({
  api,
  app,
  person,
}) => {
  const [{ id }, ana, elsewhere] = [
    await registerClient(api, site.url),
    await person("Ana"),
    await serveSinglePage("127.0.0.1"),
  ];
  await bundleAuth({ issuer: `${app.url}/api/v1`, clientId: id, allowedOrigins: [site.url] });
  const [first, second] = [ana.page, await ana.page.context().newPage()];
  for (const tab of [first, second]) await tab.goto(site.url);
  await expectStatus(second, "signed-out");
  await first.evaluate("auth.signIn({ popup: true })");
  await expectStatus(second, "signed-in");
  let refreshes = 0;
  first.context().on("request", (request) => {
    if (request.postData()?.includes("grant_type=refresh_token")) refreshes += 1;
  });

  await first.evaluate(`for (const [key, user] of Object.entries(localStorage))
    if (key.startsWith("oidc.user")) localStorage[key] = JSON.stringify({ ...JSON.parse(user), expires_at: 1 })`);
  await second.waitForFunction(`Object.values(localStorage).some((user) => JSON.parse(user).expires_at === 1)`);
  const tokens = await Promise.all(
    [first, second].map((tab) => tab.evaluate("Promise.all([1, 2, 3].map(auth.getAccessToken))")),
  );
  expect([new Set(tokens.flat()).size, refreshes]).toEqual([1, 1]);

  const call = (url) =>
    first.evaluate(`auth.fetch("${url}/echo", { method: "POST", body: "x" }).then(({ status }) => status)`);
  site.refusals = 1;
  expect([await call(site.url), new Set(site.echoed).size, refreshes]).toEqual([200, 2, 2]);
  site.refusals = 5;
  expect([await call(site.url), site.echoed.length]).toEqual([401, 4]);
  expect([await call(elsewhere.url), elsewhere.echoed]).toEqual([200, [undefined]]);
  elsewhere.close();

  await first.context().route("**/oauth/token", (route) => route.abort(), { times: 1 });
  await expect(call(site.url)).rejects.toThrow();
  await expectStatus(first, "signed-in");
  await api(ana.token, "POST /auth/sign-out");
  expect(await call(site.url)).toBe(401);
  await expectStatus(second, "signed-out");
  expect(await second.evaluate("heard")).toEqual(["signed-out", "signed-in", "signed-out"]);
});

test("with DPoP it calls our API, and renews before its token expires", async ({ api, app, person }) => {
  const [{ id }, { page, id: usrId }] = [
    await registerClient(api, site.url, { require_dpop: true }),
    await person("Ana"),
  ];
  await bundleAuth({ issuer: `${app.url}/api/v1`, clientId: id, scope: "openid offline_access read", dpop: true });
  await page.clock.install();
  await page.goto(site.url);
  await page.evaluate("void auth.signIn()");
  await expectStatus(page, "signed-in");
  expect((await page.evaluate("auth.api.getMe()")).user.id).toBe(usrId);
  const renewal = page.waitForResponse((response) => response.url().endsWith("/oauth/token") && response.ok());
  await page.clock.runFor(296_000);
  expect((await (await renewal).json()).token_type).toBe("DPoP");
});

test("it signs in, renews and signs out at a real oidc-provider", async ({ visitor }) => {
  const addresses = { redirect_uris: [`${site.url}/`], post_logout_redirect_uris: [`${site.url}/`] };
  const issuer = await startIssuer({
    client_id: "spa",
    token_endpoint_auth_method: "none",
    grant_types: ["authorization_code", "refresh_token"],
    ...addresses,
  });
  await bundleAuth({
    issuer: issuer.url,
    clientId: "spa",
    allowedOrigins: [site.url],
    settings: { loadUserInfo: true },
  });
  const page = await visitor();
  await page.goto(site.url);
  await page.evaluate("void auth.signIn({ prompt: 'consent' })");
  await signInAtIssuer(page, "ana@example.com");
  await expectStatus(page, "signed-in");
  expect(await page.evaluate("auth.state().user")).toMatchObject({ id: "ana@example.com", displayName: "From SSO" });
  site.refusals = 1;
  expect([await page.evaluate("auth.fetch('/echo').then(({ status }) => status)"), new Set(site.echoed).size]).toEqual([
    200, 2,
  ]);
  await page.evaluate("void auth.signOut()");
  await click(page, "Yes, sign me out");
  await expectStatus(page, "signed-out");
  issuer.close();
});
