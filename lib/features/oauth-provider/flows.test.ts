import { createRemoteJWKSet, decodeJwt, decodeProtectedHeader, jwtVerify } from "jose";
import * as oidc from "openid-client";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { operator, password } from "../../../test/harness.ts";
import { serveJson } from "../../../test/issuer.ts";
import { billing, callback, dpopFor, everything, refusalOf, setUpProvider } from "../../../test/oauth.ts";
import { readTables, tuple } from "../../../test/scene.ts";
import { runtimeOf } from "../../instance/create-flametrench.ts";
import { backgroundSettled } from "../../platform/context/background.ts";
import * as rateLimits from "../../platform/rate-limits.ts";

const p = setUpProvider();
const { t } = p;
const keysOfIssuer = () => createRemoteJWKSet(new URL(`${p.issuer}/oauth/jwks`));

test("the provider is off until it is configured", async () => {
  p.restart({ oauth: false });
  for (const path of ["/.well-known/openid-configuration", "/oauth/jwks", "/oauth/authorize"])
    expect((await fetch(p.issuer + path)).status).toBe(404);
  expect(() => t.instance({ oauth: { algorithm: "HS256" } })).toThrow("RS256 or ES256");
  expect(() => t.instance({ oauth: { scopes: { openid: "Mine" } } })).toThrow("built in");
});

describe.each(["RS256", "ES256"])("with %s", (algorithm) => {
  test.each(["Bearer", "DPoP"])(
    "openid-client signs in, reads, refreshes, introspects and revokes with %s tokens",
    async (scheme) => {
      p.restart({ oauth: { algorithm, scopes: { "invoices:read": "" } } });
      const client = await p.register();
      const options = scheme === "DPoP" ? { DPoP: (await dpopFor(client)).DPoP } : {};
      const first = await p.signIn(client, p.ana, { nonce: "n-1", scope: `${everything} read` }, options);
      expect(first.token_type).toBe(scheme.toLowerCase());
      expect(decodeProtectedHeader(first.access_token)).toMatchObject({ alg: algorithm, typ: "at+jwt" });
      expect(first.claims()).toMatchObject({
        sub: p.ana.id,
        sid: p.ana.session.id,
        email: p.ana.email,
        email_verified: false,
      });

      const second = await oidc.refreshTokenGrant(client.config, first.refresh_token, undefined, options);
      expect(second.refresh_token).not.toBe(first.refresh_token);
      expect(second.claims().auth_time).toBe(first.claims().auth_time);
      expect((await oidc.fetchUserInfo(client.config, second.access_token, p.ana.id, options)).email).toBe(p.ana.email);
      const me = await oidc.fetchProtectedResource(
        client.config,
        second.access_token,
        new URL(`${p.issuer}/me`),
        "GET",
        null,
        undefined,
        options,
      );
      expect((await me.json()).user.id).toBe(p.ana.id);

      const areActive = () =>
        Promise.all(
          [second.access_token, second.refresh_token].map(
            async (token) => (await oidc.tokenIntrospection(client.config, token)).active,
          ),
        );
      expect(await areActive()).toEqual([true, true]);
      await oidc.tokenRevocation(client.config, second.refresh_token);
      expect(await areActive()).toEqual([false, false]);
    },
  );
});

test("userinfo says in its challenge that a token is invalid, if one was sent", async () => {
  const challenge = async (headers) =>
    (await fetch(`${p.issuer}/oauth/userinfo`, { headers })).headers.get("www-authenticate");
  expect(await challenge({})).toBe("Bearer");
  for (const scheme of ["Bearer", "DPoP"])
    expect(await challenge({ authorization: `${scheme} x` })).toBe(`${scheme} error="invalid_token"`);
});

test("claims and a refresh token come only with their scopes", async () => {
  const tokens = await p.signIn(await p.register(), p.ana, { scope: "openid" });
  expect(tokens.refresh_token).toBeUndefined();
  expect(tokens.claims()).not.toHaveProperty("email");
});

test.each(["Bearer", "DPoP"])("a service gets a %s token of its own, which can be revoked", async (scheme) => {
  const service = await p.register({ type: "service" });
  const options = scheme === "DPoP" ? { DPoP: (await dpopFor(service)).DPoP } : {};
  const tokens = await oidc.clientCredentialsGrant(
    service.config,
    { resource: billing, scope: "invoices:read" },
    options,
  );
  const { payload } = await jwtVerify(tokens.access_token, keysOfIssuer(), { issuer: p.issuer, audience: billing });
  expect([payload.sub, payload.scope, "cnf" in payload]).toEqual([service.id, "invoices:read", scheme === "DPoP"]);
  await oidc.tokenRevocation(service.config, tokens.access_token);
  expect((await oidc.tokenIntrospection(service.config, tokens.access_token)).active).toBe(false);
});

describe("the device flow", () => {
  async function begin() {
    const client = await p.register({ type: "device" });
    const started = await oidc.initiateDeviceAuthorization(client.config, { scope: everything });
    const poll = () =>
      refusalOf(
        oidc.genericGrantRequest(client.config, "urn:ietf:params:oauth:grant-type:device_code", {
          device_code: started.device_code,
        }),
      );
    const answer = (allow) =>
      p.onScreen(p.ana, "answerDeviceRequest", { userCode: started.user_code.toLowerCase(), allow });
    return { client, started, poll, answer };
  }

  test("waits, slows a hasty client down, and hands its tokens out once", async () => {
    const { client, started, poll, answer } = await begin();
    expect([await poll(), await poll()]).toEqual(["authorization_pending", "slow_down"]);
    await answer(true);
    await expect(answer(true)).rejects.toThrow("is wrong, or has expired");
    const tokens = await oidc.pollDeviceAuthorizationGrant(client.config, { ...started, interval: 0 }, undefined, {
      DPoP: (await dpopFor(client)).DPoP,
    });
    expect([tokens.claims().sub, tokens.token_type]).toEqual([p.ana.id, "dpop"]);
    expect(await poll()).toBe("invalid_grant");
  });

  test("ends when it is declined, and when it expires", async () => {
    const [declined, forgotten] = [await begin(), await begin()];
    await declined.answer(false);
    expect(await declined.poll()).toBe("access_denied");
    t.advance(601);
    expect(await forgotten.poll()).toBe("expired_token");
    await expect(forgotten.answer(true)).rejects.toThrow("has expired");
  });

  test("is only for a client that was registered for it", async () => {
    const { config } = await p.register({ type: "native" });
    expect(await refusalOf(oidc.initiateDeviceAuthorization(config, {}))).toBe("unauthorized_client");
  });

  test("allows few guesses at a code", async () => {
    const guess = () => refusalOf(p.onScreen(p.ana, "previewDevice", { userCode: "BBBB-BBBB" }));
    for (let n = 0; n < 30; n += 1) expect(await guess()).toBe("invalid_format.user_code");
    expect(await guess()).toBe("rate_limited");
  });
});

describe("what a person is asked", () => {
  const need = async (requestId) => (await p.onScreen(p.ana, "resumeRequest", { requestId })).need;

  test("a third party needs consent once, and again for a new scope", async () => {
    const client = await p.register({ firstParty: false });
    expect((await p.authorize(client, p.ana, { prompt: "none" })).error).toBe("consent_required");
    const { requestId } = await p.authorize(client, p.ana);
    expect(await p.onScreen(p.ana, "answerRequest", { requestId, allow: false })).toContain("error=access_denied");
    await p.signIn(client, p.ana);
    expect((await p.authorize(client, p.ana, { prompt: "none" })).location.searchParams.has("code")).toBe(true);
    for (const more of [{ scope: "openid read" }, { prompt: "consent" }, { prompt: "select_account" }])
      expect(await need((await p.authorize(client, p.ana, more)).requestId)).toBe("consent");
  });

  test("a silent request does not restore a consent that is withdrawn while it runs", async () => {
    const client = await p.register({ firstParty: false });
    await p.signIn(client, p.ana);
    // The limit is counted after the consent is read, and before the code is made.
    const between = vi
      .spyOn(rateLimits, "consumeLimits")
      .mockImplementationOnce(() => t.ok(p.ana, `DELETE /users/${p.ana.id}/connected-clients/${client.id}`));
    onTestFinished(() => between.mockRestore());
    expect(await refusalOf(p.signIn(client, p.ana, { prompt: "none" }))).toBe("invalid_grant");
    expect((await t.ok(p.ana, `GET /users/${p.ana.id}/connected-clients`)).clients).toEqual([]);
  });

  test("an app that stops being our own loses its tokens, and must ask", async () => {
    const client = await p.register();
    const { refresh_token } = await p.signIn(client, p.ana);
    await p.ft.identity.updateOauthClient({ clientId: client.id, firstParty: false });
    expect(await refusalOf(oidc.refreshTokenGrant(client.config, refresh_token))).toBe("invalid_grant");
    expect((await p.authorize(client, p.ana, { prompt: "none" })).error).toBe("consent_required");
  });

  test("a scope that has left the settings cannot be asked for", async () => {
    const client = await p.register({ firstParty: false });
    p.restart({ oauth: true });
    expect((await p.authorize(client, p.ana, { scope: "openid invoices:read" })).error).toBe("invalid_scope");
  });

  test("prompt=none never shows a screen", async () => {
    const { error, location } = await p.authorize(await p.register(), null, { prompt: "none" });
    expect([error, location.searchParams.get("iss")]).toEqual(["login_required", p.issuer]);
  });

  test.each([{ prompt: "login" }, { max_age: "60" }])(
    "%o asks for the password again, and consent is no way round it",
    async (parameters) => {
      const client = await p.register();
      t.advance(61);
      expect((await p.authorize(client, p.ana, { max_age: "120" })).requestId).toBeNull();
      const { requestId, checks } = await p.authorize(client, p.ana, parameters);
      expect(await need(requestId)).toBe("reauthentication");
      expect(await p.onScreen(p.ana, "answerRequest", { requestId, allow: true })).toBeUndefined();
      await t.ok(p.ana, "POST /auth/reauthenticate", { current_password: password });
      const { leaveFor } = await p.onScreen(p.ana, "resumeRequest", { requestId });
      const tokens = await oidc.authorizationCodeGrant(client.config, new URL(leaveFor), checks);
      expect(tokens.claims().auth_time).toBeGreaterThan(Date.now() / 1000 + 50);
    },
  );

  test("a hint that names someone else gets no code", async () => {
    const client = await p.register();
    const { id_token } = await p.signIn(client, p.ana);
    expect((await p.authorize(client, await t.signUp("bo"), { id_token_hint: id_token })).error).toBe("login_required");
  });

  test("an operator who acts as a user lets no app in", async () => {
    const { url } = await t.ok(operator, `POST /users/${p.ana.id}/act-as`, { reason: "Ticket" });
    const cookie = (await p.visit(url.replace(/^.*\/api\/v1/, p.issuer))).headers.getSetCookie()[0].split(";")[0];
    const acting = { token: cookie.split("=")[1] };
    const { requestId } = await p.authorize(await p.register(), acting);
    for (const [name, more] of [["resumeRequest"], ["answerRequest", { allow: true }]])
      expect(await refusalOf(p.onScreen(acting, name, { requestId, ...more }))).toBe("forbidden");
  });

  test("a posted request becomes the same GET", async () => {
    const { url } = await p.authorize(await p.register(), p.ana);
    const response = await p.visit(`${p.issuer}/oauth/authorize`, null, { method: "POST", body: url.searchParams });
    expect([response.status, response.headers.get("location")]).toEqual([303, url.href]);
  });
});

describe("at our own API", () => {
  const about = (usrId, objectId) => ({
    subject_type: "usr",
    subject_id: usrId,
    relation: "view",
    object_type: "org",
    object_id: objectId,
  });

  test("a token is its user, narrowed by scope, and never an operator or a session", async () => {
    p.restart({ operators: [p.ana.id] });
    const client = await p.register({ scopes: ["openid", "tenancy:read", "write"] });
    const tokenFor = async (scope) => (await p.signIn(client, p.ana, { scope })).access_token;
    const [none, reading, writing] = [
      await tokenFor("openid"),
      await tokenFor("tenancy:read"),
      await tokenFor("write"),
    ];
    const narrow = "403 oauth.insufficient_scope";
    expect([
      await p.api(none, "GET /me"),
      await p.api(reading, "GET /me/orgs"),
      await p.api(reading, "POST /orgs"),
    ]).toEqual([narrow, "200", narrow]);
    expect(await p.api(writing, "POST /orgs")).toBe("201");
    for (const route of ["POST /users", "GET /oauth/clients", `POST /users/${p.ana.id}/sessions/revoke`, "GET /events"])
      expect(await p.api(writing, route), route).toBe("403 forbidden");
    const [created] = (await t.ft.audit.searchEvents({ action: "tenancy.org.create", outcome: "success" })).data;
    expect(created).toMatchObject({ actorUsrId: p.ana.id, metadata: { client_id: client.id } });
  });

  test("a token cannot replay the answer that a session got", async () => {
    const key = { "idempotency-key": "k" };
    await t.ok(p.ana, "POST /orgs", undefined, { headers: key });
    const { access_token } = await p.signIn(await p.register(), p.ana, { scope: "read" });
    expect(await p.api(access_token, "POST /orgs", undefined, key)).toBe("403 oauth.insufficient_scope");
  });

  test("a token for an org names the role, stays within it, and switches by a refresh", async () => {
    const [bo, client] = [await t.signUp("bo"), await p.register()];
    const [acme, other, closed] = [
      await t.ok(p.ana, "POST /orgs", { slug: "acme" }),
      await t.ok(bo, "POST /orgs"),
      await t.ok(bo, "POST /orgs"),
    ].map(({ org }) => org.id);
    const { id: memId } = await t.ok(bo, `POST /orgs/${other}/members`, { usr_id: p.ana.id, role: "member" });
    expect((await p.authorize(client, p.ana, { org: closed })).error).toBe("access_denied");

    const first = await p.signIn(client, p.ana, { org: "acme", scope: `${everything} write` });
    expect(decodeJwt(first.access_token)).toMatchObject({ org_id: acme, org_role: "owner" });
    for (const [org, outcome] of [
      [acme, "200"],
      [other, "403 oauth.insufficient_scope"],
    ]) {
      expect(await p.api(first.access_token, `GET /orgs/${org}/members`)).toBe(outcome);
      expect(
        await p.api(first.access_token, "POST /tuples/check-batch", {
          checks: [about(p.ana.id, acme), about(p.ana.id, org)],
        }),
      ).toBe(outcome);
    }
    expect(await p.api(first.access_token, "POST /orgs")).toBe("403 oauth.insufficient_scope");

    expect(await refusalOf(oidc.refreshTokenGrant(client.config, first.refresh_token, { org: closed }))).toBe(
      "invalid_target",
    );
    const second = await oidc.refreshTokenGrant(client.config, first.refresh_token, { org: other });
    expect(second.claims()).toMatchObject({ org_id: other, org_role: "member" });
    await t.ok(bo, `POST /orgs/${other}/members/${memId}/admin-remove`);
    expect(await refusalOf(oidc.refreshTokenGrant(client.config, second.refresh_token))).toBe("invalid_grant");
  });

  /** An org of Ana's, with a project and a group. */
  async function orgWithProject(project) {
    const { org } = await t.ok(p.ana, "POST /orgs");
    await t.ok(operator, "POST /tuples", tuple(org, "parent_org", `proj:${project}`), { extendedTuples: true });
    const group = await t.ok(p.ana, `POST /orgs/${org.id}/groups`, { name: "Team" });
    const object = { object_type: "proj", object_id: project };
    const offer = { identifier: "cy@example.com", role: "member", expires_at: t.inSeconds(3600) };
    return {
      ...org,
      object,
      team: { set: { subject_type: "grp", subject_id: group.id, subject_relation: "member" } },
      offer: { ...offer, pre_tuples: [{ relation: "editor", ...object }] },
    };
  }

  test("a token for an org reaches nothing outside it by also naming something inside", async () => {
    const [acme, other] = [await orgWithProject("apollo"), await orgWithProject("gemini")];
    const { access_token } = await p.signIn(await p.register(), p.ana, { org: acme.id, scope: "write" });
    const outcomes = async (named) => [
      await p.api(access_token, "PUT /visibility", { ...named.object, visibility: "org", org_id: acme.id }),
      await p.api(access_token, "PUT /visibility", { ...acme.object, visibility: "org", org_id: named.id }),
      await p.api(access_token, `POST /orgs/${acme.id}/invitations`, named.offer),
      await p.api(access_token, "POST /tuples", tuple(named.team, "editor", "proj:apollo")),
      await p.api(access_token, "POST /tuples", tuple(named, "parent_org", "proj:apollo")),
    ];
    expect(await outcomes(other)).toEqual(Array(5).fill("403 oauth.insufficient_scope"));
    expect(await outcomes(acme)).toEqual(["200", "200", "201", "201", "409 conflict.duplicate_tuple"]);
  });

  test("an invitation shares objects only for a token that may share", async () => {
    const [{ id, offer }, scope] = [await orgWithProject("apollo"), ["tenancy:write"]];
    const { access_token } = await p.signIn(await p.register({ scopes: scope }), p.ana, { scope });
    const personal = await t.ok(p.ana, `POST /users/${p.ana.id}/pats`, { name: "CI", scope });
    const invite = (token, body) => p.api(token, `POST /orgs/${id}/invitations`, body);
    expect([
      await invite(access_token, offer),
      await invite(personal.token, offer),
      await invite(access_token, { ...offer, pre_tuples: [] }),
    ]).toEqual(["403 oauth.insufficient_scope", "403 forbidden", "201"]);
  });

  test("an app neither sees nor revokes its user's personal access tokens", async () => {
    const { pat } = await t.ok(p.ana, `POST /users/${p.ana.id}/pats`, { name: "CI", scope: [] });
    const { access_token } = await p.signIn(await p.register(), p.ana, { scope: "write" });
    for (const route of [`GET /users/${p.ana.id}/pats`, `GET /pats/${pat.id}`, `POST /pats/${pat.id}/revoke`])
      expect(await p.api(access_token, route), route).toBe("403 forbidden");
    expect(await p.api(access_token, `GET /users/${p.ana.id}`)).toBe("200");
  });

  test("a DPoP token follows an org's trail on one proof", async () => {
    const [{ org }, client] = [await t.ok(p.ana, "POST /orgs"), await p.register()];
    const { DPoP } = await dpopFor(client);
    const { access_token } = await p.signIn(client, p.ana, { scope: "read" }, { DPoP });
    const url = new URL(`${p.issuer}/events/stream?org_id=${org.id}`);
    const { body } = await oidc.fetchProtectedResource(client.config, access_token, url, "GET", null, undefined, {
      DPoP,
    });
    await t.ok(p.ana, `PUT /orgs/${org.id}`, { name: "Acme" });
    let heard = "";
    for await (const text of body.pipeThrough(new TextDecoderStream())) {
      heard += text;
      if (heard.includes("tenancy.org.update")) break;
    }
    expect(heard).toContain("tenancy.org.update");
  });

  test("a service asks about anyone if its scope allows, and does nothing else", async () => {
    const service = await p.register({ type: "service" });
    const tokenFor = async (scope) => (await oidc.clientCredentialsGrant(service.config, { scope })).access_token;
    const question = about(p.ana.id, "x");
    expect(await p.api(await tokenFor("authz:read"), "POST /tuples/check", question)).toBe("200");
    expect(await p.api(await tokenFor("invoices:read"), "POST /tuples/check", question)).toBe(
      "403 oauth.insufficient_scope",
    );
    const widest = await tokenFor("write");
    expect([await p.api(widest, "POST /tuples", question), await p.api(widest, `GET /users/${p.ana.id}`)]).toEqual(
      Array(2).fill("403 forbidden"),
    );
  });
});

describe("ending", () => {
  const noticesSent = async () => backgroundSettled((await runtimeOf(p.ft).context()).settings);

  async function listening(fields = {}) {
    const heard = { tokens: [], status: 200 };
    const { server, url } = await serveJson(({ form }) => {
      heard.tokens.push(form.get("logout_token"));
      return [heard.status, {}];
    });
    onTestFinished(() => void server.close());
    return {
      heard,
      client: await p.register({
        backchannelLogoutUri: url,
        postLogoutRedirectUris: ["https://second.example/"],
        ...fields,
      }),
    };
  }

  test.each([
    ["signing out", () => t.ok(p.ana, "POST /auth/sign-out", undefined, { ft: p.ft })],
    ["a suspension", () => p.ft.identity.suspendUser({ usrId: p.ana.id })],
    [
      "a new password",
      () =>
        t.ok(
          p.ana,
          "POST /auth/change-password",
          { current_password: password, new_password: `${password}!` },
          { ft: p.ft },
        ),
    ],
    [
      "disconnecting the app",
      ({ id }) => t.ok(p.ana, `DELETE /users/${p.ana.id}/connected-clients/${id}`, undefined, { ft: p.ft }),
    ],
  ])("%s ends the tokens and a waiting code, and tells the client once", async (_, end) => {
    const { heard, client } = await listening();
    await p.signIn(client, p.ana);
    const tokens = await p.signIn(client, p.ana, { scope: `${everything} read` });
    const waiting = await p.authorize(client, p.ana);
    await end(client);
    expect(await p.api(tokens.access_token, "GET /me")).toBe("401 unauthorized.invalid_token");
    expect(await refusalOf(oidc.refreshTokenGrant(client.config, tokens.refresh_token))).toBe("invalid_grant");
    expect(await refusalOf(oidc.authorizationCodeGrant(client.config, waiting.location, waiting.checks))).toBe(
      "invalid_grant",
    );
    await noticesSent();
    expect(heard.tokens).toHaveLength(1);
    const { payload } = await jwtVerify(heard.tokens[0], keysOfIssuer(), {
      issuer: p.issuer,
      audience: client.id,
      typ: "logout+jwt",
    });
    expect(payload).toMatchObject({
      sub: p.ana.id,
      sid: p.ana.session.id,
      events: { "http://schemas.openid.net/event/backchannel-logout": {} },
    });
  });

  test("a notice that fails is sent again until it is taken", async () => {
    const { heard, client } = await listening();
    await p.signIn(client, p.ana);
    heard.status = 503;
    await p.ft.identity.revokeSession({ sesId: p.ana.session.id });
    await noticesSent();
    for (const [seconds, status, count] of [
      [0, 503, 1],
      [61, 200, 2],
      [61, 200, 2],
    ]) {
      t.advance(seconds);
      heard.status = status;
      await p.ft.audit.deliverWebhooks();
      expect(heard.tokens).toHaveLength(count);
    }
  });

  test("our own app signs out at once with its ID token, and anyone else has the person asked", async () => {
    const [own, third] = [(await listening()).client, (await listening({ firstParty: false })).client];
    const logOut = async ({ config }, parameters) => {
      const response = await p.visit(
        oidc.buildEndSessionUrl(config, {
          post_logout_redirect_uri: "https://second.example/",
          state: "s",
          ...parameters,
        }),
        p.ana,
      );
      return response.headers.get("location") ?? response.status;
    };
    const hintOf = async (client) => ({ id_token_hint: (await p.signIn(client, p.ana)).id_token });
    const hint = await hintOf(own);
    expect(await logOut(own, {})).toContain("/sign-in?step=sign-out");
    expect(await logOut(third, await hintOf(third))).toContain("/sign-in?step=sign-out");
    expect([await logOut(third, hint), await logOut(own, { ...hint, post_logout_redirect_uri: callback })]).toEqual([
      400, 400,
    ]);
    expect(await t.outcome(p.ana, "GET /me")).toBe("200");
    t.advance(3600);
    expect(await logOut(own, hint)).toBe("https://second.example/?state=s");
    expect(await t.outcome(p.ana, "GET /me")).toBe("401 unauthorized.session_expired");
  });

  test("a bare origin serves as the address after sign-out, and a wrong one says that they are still signed in", async () => {
    const { config } = await p.register({ postLogoutRedirectUris: ["https://second.example"] });
    const visit = (address) => p.visit(oidc.buildEndSessionUrl(config, { post_logout_redirect_uri: address }));
    expect((await visit("https://second.example/")).headers.get("location")).toBe("https://second.example/");
    expect(await (await visit("https://second.example/<b>")).text()).toMatch(
      /is https:..second.example.&lt;b&gt;[\s\S]*still signed in/,
    );
  });

  test("an app in use keeps its session alive, and an idle one ends with it", async () => {
    const client = await p.register();
    let { refresh_token } = await p.signIn(client, p.ana);
    for (let round = 0; round < 3; round += 1) {
      t.advance(20 * 86_400);
      ({ refresh_token } = await oidc.refreshTokenGrant(client.config, refresh_token));
    }
    t.advance(31 * 86_400);
    expect(await refusalOf(oidc.refreshTokenGrant(client.config, refresh_token))).toBe("invalid_grant");
  });

  test("a third party's refresh does not keep the session alive", async () => {
    const client = await p.register({ firstParty: false });
    const first = await p.signIn(client, p.ana);
    t.advance(20 * 86_400);
    const { refresh_token } = await oidc.refreshTokenGrant(client.config, first.refresh_token);
    t.advance(20 * 86_400);
    expect(await refusalOf(oidc.refreshTokenGrant(client.config, refresh_token))).toBe("invalid_grant");
  });

  test("deleting a client ends its tokens", async () => {
    const client = await p.register();
    const { access_token } = await p.signIn(client, p.ana, { scope: "read" });
    await p.ft.identity.deleteOauthClient({ clientId: client.id });
    expect(await p.api(access_token, "GET /me")).toBe("401 unauthorized.invalid_token");
  });
});

describe("secrets", () => {
  test("a new key is published before it signs, and the old one's tokens keep working unless it leaked", async () => {
    p.restart({ oauth: { accessTokenSeconds: 3600 } });
    const service = await p.register({ type: "service", scopes: [] });
    const issue = async () => (await oidc.clientCredentialsGrant(service.config)).access_token;
    const isActive = async (token) => (await oidc.tokenIntrospection(service.config, token)).active;
    const old = await issue();
    const { kid } = await p.ft.identity.rotateSigningKey();
    const { keys } = await (await fetch(`${p.issuer}/oauth/jwks`)).json();
    expect(keys.map((key) => [key.kid, key.d])).toEqual([
      [kid, undefined],
      [decodeProtectedHeader(await issue()).kid, undefined],
    ]);
    t.advance(901);
    expect([decodeProtectedHeader(await issue()).kid, await isActive(old)]).toEqual([kid, true]);
    await p.ft.identity.rotateSigningKey({ immediately: true });
    expect([await isActive(old), await isActive(await issue())]).toEqual([false, true]);
  });

  test("a client's old secret works for the overlap, and no longer", async () => {
    const service = await p.register({ type: "service" });
    await p.ft.identity.rotateOauthClientSecret({ clientId: service.id, overlapSeconds: 60 });
    expect(await refusalOf(oidc.clientCredentialsGrant(service.config))).toBe("not refused");
    t.advance(61);
    expect(await refusalOf(oidc.clientCredentialsGrant(service.config))).toBe("invalid_client");
  });

  test("none is stored in clear, and refresh tokens outlive a change of the app's secret", async () => {
    const client = await p.register();
    const { location, checks } = await p.authorize(client, p.ana);
    const { refresh_token } = await oidc.authorizationCodeGrant(client.config, location, checks);
    const stored = JSON.stringify(await readTables(t));
    for (const secret of [client.secret, refresh_token.slice(-64), location.searchParams.get("code"), '"qi'])
      expect(stored).not.toContain(secret);
    await t.instance({ secret: "n".repeat(32), previousSecrets: ["s".repeat(32)] }).reseal();
    p.restart({ secret: "n".repeat(32) });
    expect(await refusalOf(oidc.refreshTokenGrant(client.config, refresh_token))).toBe("not refused");
  });
});
