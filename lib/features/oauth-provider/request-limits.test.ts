import * as oidc from "openid-client";
import { expect, test } from "vitest";
import { refusalOf, setUpProvider } from "../../../test/oauth.ts";

const p = setUpProvider();
const { t } = p;

async function post(path, form, address) {
  const headers = address ? { "x-forwarded-for": address } : {};
  return p.ft.handler(
    new Request(`${p.issuer}/oauth/${path}`, { method: "POST", body: new URLSearchParams(form), headers }),
  );
}
async function statusesOf(times, ...request) {
  const statuses = new Set();
  for (let n = 0; n < times; n += 1) statuses.add((await post(...request)).status);
  return [...statuses];
}
/** As if each allowance that is in use had been used this many times more. */
const useUp = (times) => t.rows(`update flametrench.attempts set count = count + ${times}`);
const as = ({ id, secret }) => ({ client_id: id, ...(secret && { client_secret: secret }) });

test.each(["token", "introspect", "revoke", "device"])("wrong secrets at /oauth/%s are limited", async (path) => {
  const wrong = { ...as(await p.register()), client_secret: "wrong" };
  expect(await statusesOf(61, path, wrong, "203.0.113.1")).toEqual([401, 429]);
  const refused = await post(path, wrong, "203.0.113.1");
  expect([(await refused.json()).error, refused.headers.has("retry-after")]).toEqual(["slow_down", true]);
  expect((await post(path, wrong, "203.0.113.2")).status).toBe(401);
  t.advance(61);
  expect((await post(path, wrong, "203.0.113.1")).status).toBe(401);
});

test.each(["203.0.113.1", undefined])(
  "a stranger at a client's own address, %s, does not lock it out",
  async (address) => {
    const [service, app] = [await p.register({ type: "service" }), await p.register({ type: "spa" })];
    const { refresh_token } = await p.signIn(app, p.ana);
    const own = { ...as(service), grant_type: "client_credentials" };
    const refresh = { ...as(app), grant_type: "refresh_token", refresh_token };
    expect(await statusesOf(61, "token", { ...own, client_secret: "wrong" }, address)).toEqual([401, 429]);
    expect(await statusesOf(61, "token", { ...refresh, refresh_token: "guess" }, address)).toEqual([400, 429]);
    expect([(await post("token", own, address)).status, (await post("token", refresh, address)).status]).toEqual([
      200, 200,
    ]);
  },
);

test("a service gets 3,000 tokens a minute, whatever another does", async () => {
  const [busy, other] = [await p.register({ type: "service" }), await p.register({ type: "service" })];
  const ask = (client) => ["token", { ...as(client), grant_type: "client_credentials" }, "203.0.113.1"];
  await post(...ask(busy));
  await useUp(2998);
  expect([await statusesOf(2, ...ask(busy)), await statusesOf(1, ...ask(other))]).toEqual([[200, 429], [200]]);
});

test("one user's refreshes are limited apart from the client's other users, and a refusal uses up no token", async () => {
  const client = await p.register();
  const [ana, bo] = [await p.signIn(client, p.ana), await p.signIn(client, await t.signUp("bo"))];
  const { refresh_token } = await oidc.refreshTokenGrant(client.config, ana.refresh_token);
  await useUp(119);
  expect(await refusalOf(oidc.refreshTokenGrant(client.config, refresh_token))).toBe("slow_down");
  expect(await refusalOf(oidc.refreshTokenGrant(client.config, bo.refresh_token))).toBe("not refused");
  t.advance(61);
  expect(await refusalOf(oidc.refreshTokenGrant(client.config, refresh_token))).toBe("not refused");
});

test.each(["introspect", "revoke"])("unknown tokens at /oauth/%s are limited, and real ones are not", async (path) => {
  const client = await p.register();
  const { access_token } = await p.signIn(client, p.ana);
  await post(path, { ...as(client), token: "guess" });
  await useUp(2998);
  expect(await statusesOf(2, path, { ...as(client), token: "guess" })).toEqual([200, 429]);
  expect((await post(path, { ...as(client), token: access_token })).status).toBe(200);
});

test("devices that wait for their users are not counted as failing", async () => {
  const device = await p.register({ type: "device" });
  const begin = async () => (await (await post("device", { ...as(device), scope: "openid" })).json()).device_code;
  const poll = { ...as(device), grant_type: "urn:ietf:params:oauth:grant-type:device_code" };
  await post("token", { ...poll, device_code: "guess" });
  await useUp(60);
  expect((await (await post("token", { ...poll, device_code: await begin() })).json()).error).toBe(
    "authorization_pending",
  );
});
