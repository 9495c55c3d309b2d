import { expect, test, vi } from "vitest";
import { operator, origin, setUpFlametrench } from "../../../test/harness.ts";
import { serveJson } from "../../../test/issuer.ts";

const t = setUpFlametrench();
const cronSecret = "what-the-scheduler-sends";
const get = (ft, headers, path = "/webhooks/deliver") =>
  ft.handler(new Request(`${origin}/api/v1${path}`, { headers }));
const bearer = (token) => ({ authorization: `Bearer ${token}` });

async function oneIsDue() {
  await t.ft.audit.createWebhook({ url: (await serveJson(() => ({}))).url, actions: ["identity.user.create"] });
  return t.signUp("ana");
}

test.each([cronSecret, operator.token])("a scheduler's GET with the bearer %s delivers", async (token) => {
  await oneIsDue();
  vi.stubEnv("CRON_SECRET", cronSecret);
  const ft = t.instance();
  vi.unstubAllEnvs();
  const response = await get(ft, bearer(token), "/webhooks/deliver?seconds=5");
  expect([await response.json(), response.headers.get("cache-control")]).toEqual([
    { delivered: 1, failed: 0 },
    "no-store",
  ]);
});

test("an operator's cookie does not deliver, nor does a wrong bearer", async () => {
  const ana = await oneIsDue();
  const ft = t.instance({ cronSecret, operators: [ana.id] });
  const cookie = `flametrench_session=${ana.token}; __Host-flametrench_session=${ana.token}`;
  expect((await get(ft, { cookie }, "/webhooks")).status).toBe(200);
  for (const headers of [{ cookie }, {}, bearer("wrong")]) expect((await get(ft, headers)).status).toBe(401);
  expect((await get(t.ft, bearer("undefined"))).status).toBe(401);
  expect(await ft.audit.deliverWebhooks()).toEqual({ delivered: 1, failed: 0 });
});

test("the scheduler's secret opens nothing else, and a bad limit is named", async () => {
  const ft = t.instance({ cronSecret });
  expect((await get(ft, bearer(cronSecret), "/webhooks")).status).toBe(401);
  const response = await get(ft, bearer(cronSecret), "/webhooks/deliver?seconds=soon");
  expect((await response.json()).code).toBe("invalid_format.seconds");
});
