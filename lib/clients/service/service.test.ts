import { rmSync } from "node:fs";
import { decodeJwt, decodeProtectedHeader } from "jose";
import * as oidc from "openid-client";
import { expect, onTestFinished, test, vi } from "vitest";
import { writeGuideFiles } from "../../../test/guide-files.ts";
import { billing, dpopFor, refusalOf, setUpProvider } from "../../../test/oauth.ts";
import { createServiceClient, createVerifier } from "./index.ts";

const p = setUpProvider();
const { t } = p;
const withToken = (token) => new Request(`${billing}/invoices`, { headers: { authorization: `Bearer ${token}` } });
const forBilling = { resource: billing, scope: "openid invoices:read" };

/** Counts what reaches the provider, and can answer in its place. */
function watchProvider() {
  const [{ ft }, seen] = [p, { paths: [], answer: undefined }];
  p.ft = {
    ...ft,
    handler: async (request) =>
      (seen.paths.push(new URL(request.url).pathname.replace("/api/v1", "")) && seen.answer?.()) || ft.handler(request),
  };
  return seen;
}

test("the guide's service admits an org's manager, and sees a demotion at once", async () => {
  const [service, app, bo] = [await p.register({ type: "service" }), await p.register(), await t.signUp("bo")];
  vi.stubEnv("ISSUER", p.issuer).stubEnv("CLIENT_ID", service.id).stubEnv("CLIENT_SECRET", service.secret);
  const folder = writeGuideFiles("docs/provider/service.md");
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const { GET } = await import(`${folder}/invoices.ts`);
  const { org } = await t.ok(bo, "POST /orgs");
  const { id } = await t.ok(bo, `POST /orgs/${org.id}/members`, { usr_id: p.ana.id, role: "admin" });
  const tokenFor = async (more) => (await p.signIn(app, p.ana, { ...forBilling, org: org.id, ...more })).access_token;
  const status = async (token) => (await GET(withToken(token))).status;

  const token = await tokenFor({});
  expect([await status(token), await status(await tokenFor({ scope: "openid" })), await status("x")]).toEqual([
    200, 403, 401,
  ]);
  await t.ok(bo, `POST /orgs/${org.id}/members/${id}/change-role`, { new_role: "member" });
  expect(await status(token)).toBe(404);
});

test("a verifier fetches the keys once, and refuses alg: none, an ID token and another audience", async () => {
  const app = await p.register();
  const [good, other] = [await p.signIn(app, p.ana, forBilling), await p.signIn(app, p.ana)];
  const unsigned = [{ ...decodeProtectedHeader(good.access_token), alg: "none" }, decodeJwt(good.access_token)].map(
    (part) => Buffer.from(JSON.stringify(part)).toString("base64url"),
  );
  const [seen, verify] = [watchProvider(), createVerifier({ issuer: p.issuer, audience: billing })];
  expect(await verify(withToken(good.access_token))).toEqual({
    usrId: p.ana.id,
    clientId: app.id,
    scopes: ["openid", "invoices:read"],
    orgId: null,
    orgRole: null,
  });
  for (const token of [`${unsigned.join(".")}.`, good.id_token, other.access_token])
    expect(await refusalOf(verify(withToken(token)))).toBe("unauthorized.invalid_token");
  expect(seen.paths).toEqual(["/oauth/jwks"]);
  expect(await refusalOf(createVerifier({ issuer: p.issuer, audience: app.id })(withToken(good.id_token)))).toBe(
    "unauthorized.invalid_token",
  );
});

test("a verifier takes a DPoP proof once and for its own address, from either kind of request", async () => {
  const app = await p.register();
  const { DPoP } = await dpopFor(app);
  const { access_token } = await p.signIn(app, p.ana, forBilling, { DPoP });
  let headers: Record<string, string>;
  app.config[oidc.customFetch] = async (_, sent) => {
    headers = sent.headers;
    return new Response();
  };
  await oidc.fetchProtectedResource(
    app.config,
    access_token,
    new URL(`${billing}/invoices?page=2`),
    "GET",
    null,
    undefined,
    { DPoP },
  );
  const verify = createVerifier({ issuer: p.issuer, audience: billing });
  const outcome = (url) => refusalOf(verify({ method: "GET", url, headers }));
  expect([await outcome("/other"), await outcome("/invoices")]).toEqual(["oauth.invalid_dpop_proof", "not refused"]);
  expect(await refusalOf(verify(new Request("http://internal:8080/invoices", { headers })))).toBe(
    "oauth.invalid_dpop_proof",
  );
  expect(await refusalOf(verify(withToken(access_token)))).toBe("unauthorized.invalid_token");
});

test("a service client shares one token, renews it when it is refused, and fails closed", async () => {
  const [service, app] = [await p.register({ type: "service" }), await p.register()];
  const { access_token } = await p.signIn(app, p.ana, forBilling);
  const { org } = await t.ok(p.ana, "POST /orgs");
  const asked = { subjectType: "usr", subjectId: p.ana.id, relation: "view", objectType: "org" };
  const [seen, question] = [watchProvider(), { ...asked, objectId: org.id }];
  const client = createServiceClient({ issuer: p.issuer, clientId: service.id, clientSecret: service.secret });
  const [allowed, batch, listed] = await Promise.all([
    client.check(question),
    client.checkBatch({ checks: [question, { ...asked, objectId: "x" }] }),
    client.listObjects(asked),
  ]);
  expect([allowed, batch, listed.data.length]).toEqual([true, [true, false], 1]);
  t.advance(301);
  expect(await client.check(question)).toBe(true);
  expect(seen.paths.filter((path) => path === "/oauth/token")).toHaveLength(2);
  expect(
    await refusalOf(
      createServiceClient({ issuer: p.issuer, clientId: service.id, clientSecret: "wrong" }).check(question),
    ),
  ).toBe("invalid_setup");

  await expect(
    createServiceClient({ issuer: p.issuer, clientId: app.id, clientSecret: app.secret }).check(question),
  ).rejects.toThrow("not of the type service");
  await expect(createVerifier({ issuer: p.issuer, audience: `${billing}/` })(withToken(access_token))).rejects.toThrow(
    `is not for ${billing}/`,
  );
  await expect(createVerifier({ issuer: p.origin, audience: billing })(withToken(access_token))).rejects.toThrow(
    "ends in /api/v1",
  );

  seen.answer = () => new Response("Bad gateway", { status: 502 });
  expect(await refusalOf(client.check(question))).toBe("unavailable");
  expect(await refusalOf(createVerifier({ issuer: p.issuer, audience: billing })(withToken(access_token)))).toBe(
    "unavailable",
  );
});
