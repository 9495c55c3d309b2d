import * as oidc from "openid-client";
import { expect, test } from "vitest";
import { serveJson } from "../../../test/issuer.ts";
import { billing, everything, refusalOf, setUpProvider } from "../../../test/oauth.ts";

const p = setUpProvider();
const { t } = p;
const introspect = ({ config }, token) => oidc.tokenIntrospection(config, token);
const userinfo = ({ config }, token) => oidc.fetchUserInfo(config, token, p.ana.id);

test("a scope that is taken from a client leaves the tokens that it holds", async () => {
  const client = await p.register();
  const tokens = await p.signIn(client, p.ana, { scope: `${everything} read` });
  await p.ft.identity.updateOauthClient({ clientId: client.id, scopes: ["openid", "offline_access"] });
  expect(await p.api(tokens.access_token, "GET /me/orgs")).toBe("403 oauth.insufficient_scope");
  expect(await userinfo(client, tokens.access_token)).toEqual({ sub: p.ana.id });
  for (const token of [tokens.access_token, tokens.refresh_token])
    expect((await introspect(client, token)).scope).toBe("openid offline_access");

  await p.ft.identity.updateOauthClient({ clientId: client.id, scopes: ["openid"] });
  expect(await introspect(client, tokens.refresh_token)).toEqual({ active: false });
});

test("a service's token loses a scope or an audience with its client, and a scope with the settings", async () => {
  const service = await p.register({ type: "service", scopes: ["authz:read", "invoices:read"] });
  const { access_token } = await oidc.clientCredentialsGrant(service.config, { resource: billing });
  p.restart({ oauth: true });
  expect(await introspect(service, access_token)).toMatchObject({ scope: "authz:read", aud: billing });
  await p.ft.identity.updateOauthClient({ clientId: service.id, scopes: [], audiences: [] });
  expect(await introspect(service, access_token)).toEqual({ active: false });
});

test("a bearer token ends when its client starts to require DPoP", async () => {
  const client = await p.register();
  const { access_token } = await p.signIn(client, p.ana);
  await p.ft.identity.updateOauthClient({ clientId: client.id, requireDpop: true });
  expect(await introspect(client, access_token)).toEqual({ active: false });
});

async function tokensInOrg() {
  const { org } = await t.ok(await t.signUp("bo"), "POST /orgs");
  const { id: memId } = await p.ft.tenancy.addMember({ orgId: org.id, usrId: p.ana.id, role: "admin" });
  const client = await p.register();
  return { orgId: org.id, memId, client, tokens: await p.signIn(client, p.ana, { org: org.id }) };
}

test.each([
  ["the user leaves", ({ memId }) => p.ft.tenancy.selfLeave({ memId })],
  ["the membership is suspended", ({ memId }) => p.ft.tenancy.suspendMembership({ memId })],
  ["the org is suspended", ({ orgId }) => p.ft.tenancy.suspendOrg({ orgId })],
  ["the org is revoked", ({ orgId }) => p.ft.tenancy.revokeOrg({ orgId })],
  [
    "the user disconnects the app",
    ({ client }) => t.ok(p.ana, `DELETE /users/${p.ana.id}/connected-clients/${client.id}`),
  ],
])("tokens for an org end when %s", async (_, end) => {
  const scene = await tokensInOrg();
  const { client, tokens } = scene;
  await end(scene);
  for (const token of [tokens.access_token, tokens.refresh_token])
    expect(await introspect(client, token)).toEqual({ active: false });
  expect(await refusalOf(userinfo(client, tokens.access_token))).toBe("invalid_token");
});

test("introspection gives the role that the user has now", async () => {
  const { memId, client, tokens } = await tokensInOrg();
  await p.ft.tenancy.changeRole({ memId, newRole: "guest" });
  expect((await introspect(client, tokens.access_token)).org_role).toBe("guest");
});

test("a deleted client's tokens end", async () => {
  const [client, watcher] = [await p.register(), await p.register({ type: "service" })];
  const { access_token } = await p.signIn(client, p.ana);
  await p.ft.identity.deleteOauthClient({ clientId: client.id });
  expect(await introspect(watcher, access_token)).toEqual({ active: false });
});

test("a token that was revoked while its org was suspended does not come back with the org", async () => {
  const { orgId, client, tokens } = await tokensInOrg();
  await p.ft.tenancy.suspendOrg({ orgId });
  await oidc.tokenRevocation(client.config, tokens.access_token);
  await p.ft.tenancy.reinstateOrg({ orgId });
  expect(await introspect(client, tokens.access_token)).toEqual({ active: false });
});

test("signing out is answered while a client still holds its logout notice", async () => {
  let hear;
  const heard = new Promise((resolve) => {
    hear = resolve;
  });
  const { url } = await serveJson(({ response }) => new Promise((answer) => hear({ response, answer })));
  await p.signIn(await p.register({ backchannelLogoutUri: url }), p.ana);
  await t.ok(p.ana, "POST /auth/sign-out", undefined, { ft: p.ft });
  const { response, answer } = await heard;
  await p.api("none", "GET /health");
  expect(response.destroyed).toBe(false);
  answer({});
});
