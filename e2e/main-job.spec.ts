import { adminToken } from "./support/app-process.ts";
import { chooseAction, expect, expectHeading, fillIn, password, pick, test, unique } from "./support/test.ts";

test("sign up, make two orgs, invite someone, share a hidden document, and remove them", async ({
  api,
  visitor,
  inbox,
}) => {
  const [anaEmail, boEmail] = [`${unique("ana")}@example.com`, `${unique("bo")}@example.com`];
  const ana = await visitor();
  const switcher = ana.getByLabel("switch organization");

  await test.step("one person signs up, creates two orgs and switches between them", async () => {
    await ana.goto("/");
    await ana.getByRole("link", { name: "Sign up" }).click();
    await fillIn(ana, { Name: "Ana", Email: anaEmail, Password: password }, "Create account");
    await expectHeading(ana, "Create an organization");
    await fillIn(ana, { Name: "Açme Works" }, "Create organization");
    await expect(ana).toHaveURL("/orgs/acme-works");

    await switcher.click();
    await ana.getByRole("link", { name: "Create organization" }).click();
    await fillIn(ana, { Name: "Globex" }, "Create organization");
    await expect(switcher).toContainText("Globex");
    await switcher.click();
    await ana.getByRole("link", { name: "Açme Works" }).click();
    await expect(ana).toHaveURL("/orgs/acme-works");
    await expect(switcher).toContainText("Açme Works");
  });

  await fillIn(ana, { "New project": "Launch" }, "Create project");
  await expectHeading(ana, "Launch");
  await ana.getByLabel("Visible to").selectOption("private");
  await fillIn(ana, { "New document": "Salaries" }, "Create document");
  await expectHeading(ana, "Salaries");
  await fillIn(ana, { Text: "<b>Everyone</b> gets a raise." }, "Save");
  await expect(ana.getByText("Saved.")).toBeVisible();
  const documentUrl = ana.url();

  const bo = await visitor();
  await test.step("a second opens the mailed link, signs up and joins", async () => {
    await ana.getByRole("link", { name: "Members" }).click();
    await fillIn(ana, { Email: boEmail }, "Send invitation");
    await expect(ana.getByText(`Invitation sent to ${boEmail}`)).toBeVisible();

    await bo.goto(inbox.linkTo(boEmail));
    await expectHeading(bo, "Join Açme Works");
    await bo.getByRole("link", { name: "Create an account" }).click();
    await expect(bo.getByLabel("Email")).toHaveValue(boEmail);
    await fillIn(bo, { Name: "Bo", Password: password }, "Create account");
    await bo.getByRole("button", { name: "Accept invitation" }).click();
    await expect(bo).toHaveURL("/orgs/acme-works");
  });

  await test.step("the document is hidden from them", async () => {
    await bo.getByRole("link", { name: "Launch" }).click();
    await expect(bo.getByText("No documents yet.")).toBeVisible();
    expect((await bo.goto(documentUrl)).status()).toBe(404);
    expect((await bo.goto("/orgs/globex")).status()).toBe(404);
  });

  await test.step("then granted", async () => {
    await ana.goto(documentUrl);
    await ana.getByRole("button", { name: "Share", exact: true }).click();
    await pick(ana, "Person or group", boEmail);
    await ana.getByRole("button", { name: "Add", exact: true }).click();
    await expect(ana.getByText("Shared.")).toBeVisible();
    await bo.goto(documentUrl);
    await expect(bo.getByText("<b>Everyone</b> gets a raise.")).toBeVisible();
    await expect(bo.getByRole("button", { name: "Save" })).toHaveCount(0);
  });

  await bo.goto("/orgs/acme-works");
  await fillIn(bo, { "New project": "Side work" }, "Create project");
  await bo.getByLabel("Visible to").selectOption("private");
  await fillIn(bo, { "New document": "Notes" }, "Create document");
  await expectHeading(bo, "Notes");
  const ownUrl = bo.url();
  // The page would refuse any outsider, so this asks the check itself.
  const ownsNotes = async () => {
    const { user } = await (await bo.request.get("/api/v1/me")).json();
    const question = { subject_type: "usr", subject_id: user.id, relation: "owner", object_type: "doc" };
    return (await api(adminToken, "POST /tuples/check", { ...question, object_id: ownUrl.split("/").at(-1) })).allowed;
  };
  expect(await ownsNotes()).toBe(true);

  await test.step("then gone on the next request after they are removed", async () => {
    await ana.goto("/orgs/acme-works/members");
    await chooseAction(ana, "Bo", "Remove member");
    await expect(ana.getByLabel("Actions for Bo")).toHaveCount(0);
    const response = await bo.goto(documentUrl);
    expect(response.status()).toBe(404);
    expect(await response.text()).not.toContain("raise");
  });

  await test.step("and so is the document that they wrote, though its row still names them", async () => {
    expect((await bo.goto(ownUrl)).status()).toBe(404);
    expect(await ownsNotes()).toBe(false);
  });

  await ana.getByRole("link", { name: "Audit trail" }).click();
  await expect(ana.getByRole("listitem").first()).toContainText("Ana removed Bo");
});

test("a guarded action refuses someone who lost the right after the page loaded", async ({ person, api }) => {
  const [ana, bo] = [await person("Ana"), await person("Bo")];
  const org = await ana.createOrg("Acme");
  const membership = await ana.add(org, bo, "member");
  // The live stream would take the form away first.
  await bo.page.route("**/me/stream*", (route) => route.abort());
  await bo.page.goto(`/orgs/${org.slug}`);
  await api(ana.token, `POST /orgs/${org.id}/members/${membership.id}/change-role`, { new_role: "guest" });

  const answer = bo.page.waitForResponse((response) => response.request().method() === "POST");
  await fillIn(bo.page, { "New project": "Too late" }, "Create project");
  expect((await answer).status()).toBe(404);
  await expect(bo.page.getByLabel("New project")).toHaveCount(0);
  await ana.page.goto(`/orgs/${org.slug}`);
  await expect(ana.page.getByText("No projects yet.")).toBeVisible();
});
