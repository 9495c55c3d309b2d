import { spawn } from "node:child_process";
import { once } from "node:events";
import { reducedBackend } from "../../test/reduced-backend.ts";
import { adminToken } from "./app-process.ts";
import { expectHeading, fillIn, operatorAddress, password, unique } from "./test.ts";

/** `/admin`, reached as an operator would: by way of the sign-in screen. */
export async function openOwnAdmin({ api, visitor }) {
  if ((await api(adminToken, `GET /users?query=${operatorAddress}`)).data.length === 0) {
    const { id } = await api(adminToken, "POST /users");
    await api(adminToken, "POST /credentials", { usr_id: id, type: "password", identifier: operatorAddress, password });
  }
  const page = await visitor();
  await page.goto("/admin");
  await fillIn(page, { Email: operatorAddress, Password: password }, "Sign in");
  await expectHeading(page, "Overview");
  return { page, close() {} };
}

/** `flametrench admin`, against the app with everything but the specified operations taken away. */
export async function openReducedAdmin({ app, visitor }) {
  const backend = await reducedBackend(`${app.url}/api/v1`);
  const command = spawn(
    process.execPath,
    ["dist/lib/tools/cli/main.js", "admin", "--url", backend.url, "--port", "0"],
    {
      env: { ...process.env, FLAMETRENCH_ADMIN_TOKEN: adminToken },
      stdio: ["ignore", "pipe", "inherit"],
    },
  );
  const page = await visitor();
  page.on("close", () => command.kill());
  await page.goto(/http\S+/.exec(await once(command.stdout, "data"))[0]);
  await expectHeading(page, "Overview");
  return { page, close: () => page.close().then(backend.close) };
}

/** Ana owns an org and has invited someone. Its member has two sessions, an access token and recovery codes. */
export async function setAdminScene(api, person, memberName) {
  const [ana, bo] = [await person("Ana"), await person(memberName, {}, `${unique("bo")}@example.com`)];
  const [org, invited] = [await ana.createOrg("=1+1"), `${unique("cy")}@example.com`];
  await ana.add(org, bo, "member");
  await ana.invite(org, invited);
  bo.elsewhere = await api(null, "POST /auth/sign-in", { email: bo.email, password });
  await api(bo.token, `POST /users/${bo.id}/pats`, { name: "=1+1", scope: [] });
  await api(adminToken, `POST /users/${bo.id}/mfa-factors`, { type: "recovery" });
  return { ana, bo, org, invited };
}

export const row = (page, section, hasText) =>
  page.getByRole("region", { name: section }).getByRole("row").filter({ hasText });

export async function confirm(place, name, fill = () => {}) {
  await place.getByRole("button", { name: `${name}…` }).click();
  const dialog = place.getByRole("dialog");
  await fill(dialog);
  await dialog.getByRole("button", { name, exact: true }).click();
}
