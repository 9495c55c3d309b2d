// OAuth 2.0 Security Best Current Practice. The numbers are its sections.
import { decodeJwt, decodeProtectedHeader, exportJWK, generateKeyPair, SignJWT } from "jose";
import * as oidc from "openid-client";
import { describe, expect, test } from "vitest";
import { operator } from "../../../test/harness.ts";
import { billing, callback, dpopFor, everything, refusalOf, setUpProvider } from "../../../test/oauth.ts";
import { sha256 } from "../../platform/oauth/dpop-proof.ts";

const p = setUpProvider();
const { t } = p;
const reading = { scope: `${everything} read` };
const refused = "401 unauthorized.invalid_token";

describe("2.1, redirects", () => {
  test.each([
    `${callback}/`,
    `${callback}?next=1`,
    `${callback}/../other`,
    "https://SECOND.example/callback",
    "https://second.example:8443/callback",
    "https://second.example.other.example/callback",
    "https://second.example@other.example/callback",
    "http://second.example/callback",
    "",
  ])("%s is shown a page, and not redirected to", async (uri) => {
    const { response, location } = await p.authorize(await p.register(), p.ana, { redirect_uri: uri, prompt: "none" });
    expect([response.status, response.headers.get("content-type"), location]).toEqual([
      400,
      "text/html; charset=utf-8",
      undefined,
    ]);
  });

  test.each([crypto.randomUUID(), "<img src=x>", "\0"])("the unknown client %j is shown a page", async (clientId) => {
    const { response, location } = await p.authorize(await p.register(), p.ana, { client_id: clientId });
    expect([response.status, location]).toEqual([400, undefined]);
    expect(await response.text()).toContain("This app is not registered here.");
  });

  test("only a native app chooses its loopback port, and its user is always asked", async () => {
    const redirectUris = ["http://127.0.0.1/cb"];
    const [native, web] = [
      await p.register({ type: "native", redirectUris: [...redirectUris, "com.example.app:/cb"] }),
      await p.register({ redirectUris }),
    ];
    const status = async (client, uri) => (await p.authorize(client, p.ana, { redirect_uri: uri })).response.status;
    expect([
      await status(web, "http://127.0.0.1:5123/cb"),
      await status(native, "http://127.0.0.1:5123/other"),
      await status(native, "http://127.0.0.1:1@other.example/cb"),
    ]).toEqual([400, 400, 400]);
    for (const uri of ["http://127.0.0.1:5123/cb", "com.example.app:/cb"]) {
      expect((await p.signIn(native, p.ana, { redirect_uri: uri })).claims().sub).toBe(p.ana.id);
      expect((await p.authorize(native, p.ana, { redirect_uri: uri, prompt: "none" })).error).toBe("consent_required");
    }
  });

  test.each([
    ["web", "http://second.example/cb"],
    ["web", "https://*.example/cb"],
    ["web", "https://second.example/cb#x"],
    ["spa", "com.example.app:/cb"],
    ["native", "javascript:alert(1)"],
    ["native", "http://second.example/cb"],
  ])("a %s client cannot register %s", async (type, uri) => {
    expect(await t.outcome(operator, "POST /oauth/clients", { name: "x", type, redirect_uris: [uri] })).toBe(
      "400 invalid_format.redirect_uris",
    );
  });

  test("a third party's faulty request redirects nobody who has not signed in (4.11.2)", async () => {
    const [third, faulty] = [await p.register({ firstParty: false }), { scope: "unknown" }];
    const { response, location } = await p.authorize(third, null, faulty);
    expect([response.status, location]).toEqual([400, undefined]);
    expect((await p.authorize(third, p.ana, faulty)).error).toBe("invalid_scope");
    expect((await p.authorize(third, null, { prompt: "none" })).error).toBe("login_required");
    expect((await p.authorize(await p.register(), null, faulty)).error).toBe("invalid_scope");
  });

  test("an answer names the issuer, goes by 303, and sends no referrer (4.2, 4.4, 4.12)", async () => {
    const { response, location } = await p.authorize(await p.register(), p.ana);
    expect([response.status, response.headers.get("referrer-policy"), location.searchParams.get("iss")]).toEqual([
      303,
      "no-referrer",
      p.issuer,
    ]);
  });
});

test.each([
  [{ code_challenge: [] }, "invalid_request"],
  [{ code_challenge_method: "plain" }, "invalid_request"],
  [{ code_challenge_method: [] }, "invalid_request"],
  [{ response_type: "token" }, "unsupported_response_type"],
  [{ response_type: "code id_token" }, "unsupported_response_type"],
  [{ scope: ["openid", "email"] }, "invalid_request"],
  [{ scope: "openid identity:write" }, "invalid_scope"],
  [{ resource: "https://other.example" }, "invalid_target"],
  [{ prompt: "none login" }, "invalid_request"],
  [{ request_uri: "https://other.example/request" }, "request_uri_not_supported"],
])("2.1.1, 2.1.2, 2.3: a request with %j gets %s and no code", async (parameters, expected) => {
  const { error, location, checks } = await p.authorize(await p.register(), p.ana, parameters);
  expect([error, location.searchParams.get("state"), location.searchParams.has("code")]).toEqual([
    expected,
    checks.expectedState,
    false,
  ]);
});

describe("4.2.4, 4.5, codes", () => {
  test.each([0, 120])("a code that is reused %i seconds later ends what it gave", async (seconds) => {
    const client = await p.register();
    const { location, checks } = await p.authorize(client, p.ana, reading);
    const tokens = await oidc.authorizationCodeGrant(client.config, location, checks);
    t.advance(seconds);
    expect(await refusalOf(oidc.authorizationCodeGrant(client.config, location, checks))).toBe("invalid_grant");
    expect(await p.api(tokens.access_token, "GET /me")).toBe(refused);
    expect(await refusalOf(oidc.refreshTokenGrant(client.config, tokens.refresh_token))).toBe("invalid_grant");
  });

  test("of requests that redeem one code together, at most one gets tokens", async () => {
    const client = await p.register();
    const { location, checks } = await p.authorize(client, p.ana);
    const outcomes = await Promise.all(
      [1, 2, 3, 4].map(() => refusalOf(oidc.authorizationCodeGrant(client.config, location, checks))),
    );
    expect(outcomes.sort()).toEqual(["invalid_grant", "invalid_grant", "invalid_grant", "not refused"]);
  });

  test("a wrong verifier, none, another client, another address and a minute's wait are each refused", async () => {
    const [client, other] = [await p.register({ type: "spa" }), await p.register({ type: "spa" })];
    const { location, checks } = await p.authorize(client, p.ana);
    const redeem = ({ config }, changes, at = location) =>
      refusalOf(oidc.authorizationCodeGrant(config, at, { ...checks, ...changes }));
    expect(await redeem(client, { pkceCodeVerifier: oidc.randomPKCECodeVerifier() })).toBe("invalid_grant");
    expect(await redeem(client, { pkceCodeVerifier: undefined })).toBe("invalid_request");
    expect(await redeem(other)).toBe("invalid_grant");
    expect(await redeem(client, {}, new URL(location.href.replace("/callback", "/other")))).toBe("invalid_grant");
    t.advance(61);
    expect(await redeem(client)).toBe("invalid_grant");
  });
});

describe("4.14, refresh tokens", () => {
  test("tabs that race get the same successor, and a later reuse ends the family", async () => {
    const client = await p.register({ type: "spa" });
    const first = await p.signIn(client, p.ana, reading);
    const raced = await Promise.all([1, 2, 3].map(() => oidc.refreshTokenGrant(client.config, first.refresh_token)));
    expect(new Set(raced.map((tokens) => tokens.refresh_token)).size).toBe(1);
    t.advance(11);
    for (const { refresh_token } of [first, raced[0]])
      expect(await refusalOf(oidc.refreshTokenGrant(client.config, refresh_token))).toBe("invalid_grant");
    expect(await p.api(raced[0].access_token, "GET /me")).toBe(refused);
    expect((await t.ft.audit.searchEvents({ action: "identity.grant.reuse" })).data).toHaveLength(1);
  });

  test.each([0, 11])(
    "a copy that was bound to another key ends when its owner comes %i seconds later",
    async (seconds) => {
      const client = await p.register({ type: "spa" });
      const [{ refresh_token }, { DPoP }] = [await p.signIn(client, p.ana), await dpopFor(client)];
      const copy = await oidc.refreshTokenGrant(client.config, refresh_token, undefined, { DPoP });
      t.advance(seconds);
      expect(await refusalOf(oidc.refreshTokenGrant(client.config, refresh_token))).toBe("invalid_grant");
      expect(await refusalOf(oidc.refreshTokenGrant(client.config, copy.refresh_token, undefined, { DPoP }))).toBe(
        "invalid_grant",
      );
    },
  );

  test("the grace is for one step back only", async () => {
    const client = await p.register();
    const first = await p.signIn(client, p.ana);
    await oidc.refreshTokenGrant(
      client.config,
      (await oidc.refreshTokenGrant(client.config, first.refresh_token)).refresh_token,
    );
    expect(await refusalOf(oidc.refreshTokenGrant(client.config, first.refresh_token))).toBe("invalid_grant");
  });

  test("a forged one, another client's and a wider request are refused, and end nothing", async () => {
    const [client, other] = [await p.register(), await p.register()];
    const { refresh_token } = await p.signIn(client, p.ana);
    const refresh = ({ config }, token, parameters) => refusalOf(oidc.refreshTokenGrant(config, token, parameters));
    for (const forged of [
      refresh_token.replace("_0_", "_1_"),
      refresh_token.replace("_0_", "_-5_"),
      `${refresh_token}0`,
      "ort_\0",
    ])
      expect(await refresh(client, forged)).toBe("invalid_grant");
    expect(await refresh(other, refresh_token)).toBe("invalid_grant");
    await oidc.tokenRevocation(other.config, refresh_token);
    expect(await oidc.tokenIntrospection(other.config, refresh_token)).toEqual({ active: false });
    expect(await refresh(client, refresh_token, { scope: "write" })).toBe("invalid_scope");
    expect(await refresh(client, refresh_token, { resource: billing })).toBe("invalid_target");
    expect(await refresh(client, refresh_token)).toBe("not refused");
  });
});

describe("2.3, 4.10, access tokens", () => {
  test("alg: none, another key, a changed claim, an ID token, a wrong audience and an old token are each refused", async () => {
    const client = await p.register();
    const { access_token, id_token, refresh_token } = await p.signIn(client, p.ana, reading);
    const [header, claims] = [decodeProtectedHeader(access_token), decodeJwt(access_token)];
    const [ourHeader, ourClaims, signature] = access_token.split(".");
    const encoded = (json) => Buffer.from(JSON.stringify(json)).toString("base64url");
    const [published] = (await (await fetch(`${p.issuer}/oauth/jwks`)).json()).keys;
    const tokens = {
      none: `${encoded({ ...header, alg: "none" })}.${ourClaims}.`,
      "another key": await new SignJWT(claims)
        .setProtectedHeader(header)
        .sign((await generateKeyPair("RS256")).privateKey),
      "the public key as a secret": await new SignJWT(claims)
        .setProtectedHeader({ ...header, alg: "HS256" })
        .sign(Buffer.from(published.n)),
      changed: `${ourHeader}.${encoded({ ...claims, scope: "write" })}.${signature}`,
      "an ID token": id_token,
      "a refresh token": refresh_token,
      "another audience": (await p.signIn(client, p.ana, { ...reading, resource: billing })).access_token,
    };
    for (const [what, token] of Object.entries(tokens)) {
      expect(await p.api(token, "GET /me"), what).toBe(refused);
      expect(
        (await fetch(`${p.issuer}/oauth/userinfo`, { headers: { authorization: `Bearer ${token}` } })).status,
        what,
      ).toBe(401);
    }
    expect(await p.api(access_token, "GET /me")).toBe("200");
    expect((await fetch(`${p.issuer}/oauth/userinfo?access_token=${access_token}`)).status).toBe(401);
    t.advance(301);
    expect(await p.api(access_token, "GET /me")).toBe(refused);
  });

  test("a DPoP proof works once, for its own request, token, key, time and nonce", async () => {
    const client = await p.register({ type: "spa" });
    const { keys, DPoP } = await dpopFor(client);
    const { access_token } = await p.signIn(client, p.ana, reading, { DPoP });
    const sign = async (claims, { publicKey, privateKey } = keys) =>
      new SignJWT({
        jti: crypto.randomUUID(),
        iat: Date.now() / 1000,
        htm: "GET",
        htu: `${p.issuer}/me`,
        ath: sha256(access_token),
        ...claims,
      })
        .setProtectedHeader({ alg: "ES256", typ: "dpop+jwt", jwk: await exportJWK(publicKey) })
        .sign(privateKey);
    const authorization = `DPoP ${access_token}`;
    const call = (dpop) => p.api(null, "GET /me", undefined, { authorization, dpop });
    const asked = await fetch(`${p.issuer}/me`, { headers: { authorization, dpop: await sign({ nonce: "mine" }) } });
    expect([asked.status, asked.headers.get("www-authenticate")]).toEqual([401, 'DPoP error="use_dpop_nonce"']);
    const nonce = asked.headers.get("dpop-nonce");

    const [proof, bad] = [await sign({ nonce }), "401 oauth.invalid_dpop_proof"];
    expect([await call(proof), await call(proof)]).toEqual(["200", bad]);
    for (const change of [
      { htm: "POST" },
      { htu: `${billing}/me` },
      { ath: "other" },
      { iat: Date.now() / 1000 - 400 },
      { iat: undefined },
      { jti: undefined },
    ])
      expect(await call(await sign({ nonce, ...change })), JSON.stringify(change)).toBe(bad);
    expect([await call(await sign({ nonce }, await oidc.randomDPoPKeyPair())), await call("")]).toEqual([bad, bad]);
    expect(await p.api(access_token, "GET /me")).toBe(refused);
  });

  test("DPoP binds a code and a public client's refresh token, and a client can be made to use it", async () => {
    const client = await p.register({ type: "spa" });
    const [own, other] = [await dpopFor(client), await dpopFor(client)].map(({ DPoP }) => ({ DPoP }));
    const bound = { dpop_jkt: await own.DPoP.calculateThumbprint() };
    expect(await refusalOf(p.signIn(client, p.ana, bound, other))).toBe("invalid_grant");
    const { refresh_token } = await p.signIn(client, p.ana, bound, own);
    const refresh = (options) => refusalOf(oidc.refreshTokenGrant(client.config, refresh_token, undefined, options));
    expect([await refresh({}), await refresh(other), await refresh(own)]).toEqual([
      "invalid_grant",
      "invalid_grant",
      "not refused",
    ]);
    await p.ft.identity.updateOauthClient({ clientId: client.id, requireDpop: true });
    expect(await refusalOf(p.signIn(client, p.ana))).toBe("invalid_dpop_proof");
  });
});

test("2.4, 2.5: there is no password grant, and a client with a secret must show it", async () => {
  const [web, spa] = [await p.register(), await p.register({ type: "spa" })];
  const post = async (path, fields) => {
    const response = await fetch(`${p.issuer}/oauth/${path}`, { method: "POST", body: new URLSearchParams(fields) });
    return `${response.status} ${(await response.json()).error}`;
  };
  expect(await post("token", { grant_type: "password", client_id: web.id, client_secret: web.secret })).toBe(
    "400 unsupported_grant_type",
  );
  expect(await post("token", { grant_type: "client_credentials", client_id: spa.id })).toBe("400 unauthorized_client");
  for (const secret of ["", "wrong"])
    expect(await post("token", { grant_type: "refresh_token", client_id: web.id, client_secret: secret })).toBe(
      "401 invalid_client",
    );
  expect(await post("introspect", { client_id: spa.id, token: "x" })).toBe("401 invalid_client");
});

test("2.6: CORS is open to a registered single-page app, without cookies, and never at the authorization endpoint", async () => {
  await p.register({ type: "spa", redirectUris: ["https://spa.example/cb"] });
  await p.register();
  const admitted = async (origin, path, method) => {
    const { headers } = await fetch(p.issuer + path, { method, headers: { origin } });
    expect(headers.has("access-control-allow-credentials")).toBe(false);
    return headers.get("access-control-allow-origin");
  };
  for (const [path, method] of [
    ["/oauth/token", "OPTIONS"],
    ["/oauth/token", "POST"],
    ["/me", "GET"],
  ]) {
    expect(await admitted("https://spa.example", path, method)).toBe("https://spa.example");
    for (const origin of ["https://second.example", "https://spa.example:444", "null"])
      expect(await admitted(origin, path, method)).toBeNull();
  }
  expect(await admitted("https://spa.example", "/oauth/authorize", "GET")).toBeNull();
});
