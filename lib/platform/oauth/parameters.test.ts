import { decodeJwt } from "jose";
import * as oidc from "openid-client";
import { expect, test } from "vitest";
import { billing, setUpProvider } from "../../../test/oauth.ts";

const p = setUpProvider();

test.each([`${billing}/`, "HTTPS://Billing.Example:443"])(
  "the resource %s is the audience as registered",
  async (resource) => {
    const client = await p.register();
    const first = await p.signIn(client, p.ana, { resource: [resource, billing] });
    const second = await oidc.refreshTokenGrant(client.config, first.refresh_token, { resource });
    expect([first, second].map(({ access_token }) => decodeJwt(access_token).aud)).toEqual([billing, billing]);
  },
);

test("another path is another audience", async () => {
  expect((await p.authorize(await p.register(), p.ana, { resource: `${billing}/v2` })).error).toBe("invalid_target");
});

test("an unknown scope beside openid is ignored, at a refresh too", async () => {
  const [client, scope] = [await p.register(), "openid phone offline_access"];
  const first = await p.signIn(client, p.ana, { scope });
  const second = await oidc.refreshTokenGrant(client.config, first.refresh_token, { scope });
  expect([first.scope, second.scope]).toEqual(["openid offline_access", "openid offline_access"]);
});
