// Seeded. FUZZ_REQUESTS and FUZZ_SEED ask for more and for others: see `npm run fuzz`.
import fc from "fast-check";
import { afterAll, expect, test, vi } from "vitest";
import { operator, origin, setUpFlametrench } from "../../test/harness.ts";
import { damaged, fromSchema, hostileText } from "../../test/hostile.ts";
import { sampleRequests } from "../../test/sample-requests.ts";
import { setScene } from "../../test/scene.ts";
import { builtIn } from "../instance/built-in.ts";
import { openApiDocument } from "./describe/openapi.ts";

const logged = [];
const t = setUpFlametrench({ logger: { warn() {}, error: (line) => logged.push(line) } });
const [total, seed] = [Number(process.env.FUZZ_REQUESTS ?? 1500), Number(process.env.FUZZ_SEED ?? 1)];
const described = Object.entries(openApiDocument({ basePath: "", apiPath: "", features: builtIn }).paths).flatMap(
  ([path, item]) =>
    Object.entries(item).map(([method, operation]) => ({ ...operation, path, method: method.toUpperCase() })),
);
// A token that the app has used up or a deleted org would make the rest trivial, so the scene is set anew this often.
const perScene = Math.min(100, Math.ceil(total / described.length));
const scenes = Math.ceil(total / described.length / perScene);
const statuses = {};
afterAll(() => process.env.FUZZ_REQUESTS && console.log("Answers by status:", statuses));

const inUrl = (value) =>
  encodeURIComponent((typeof value === "string" ? value : (JSON.stringify(value) ?? "")).toWellFormed());
const inHeader = hostileText.map((text) => text.replace(/[^ -~]/g, "?"));
const rarely = (arbitrary) => fc.oneof({ weight: 15, arbitrary: fc.constant(undefined) }, { weight: 1, arbitrary });
const someHeaders = fc.record(
  Object.fromEntries(
    ["idempotency-key", "flametrench-proof", "flametrench-version", "cookie", "origin", "dpop", "user-agent"].map(
      (name) => [name, rarely(inHeader)],
    ),
  ),
);

/** Whatever is sent, the answer comes, and is no failure of ours. A hang runs into the test's time limit. */
async function expectSound(method, target, headers, body) {
  const sent = Object.entries({
    "x-forwarded-for": `10.0.${Object.values(statuses).reduce((sum, count) => sum + count, 0) % 250}.1`,
    ...headers,
  }).filter(([, value]) => value !== undefined);
  const response = await t.ft.handler(new Request(`${origin}/api/v1${target}`, { method, headers: sent, body }));
  await response.text();
  statuses[response.status] = (statuses[response.status] ?? 0) + 1;
  expect(response.status === 500 ? logged.splice(0) : "sound", `${method} ${target} ${body}`.slice(0, 1500)).toBe(
    "sound",
  );
}

test.each(described.map((operation) => [operation.operationId, operation]))(
  "%s answers whatever its schema suggests",
  async (name, { method, path, parameters, requestBody }) => {
    // A made-up webhook address must never be called.
    vi.stubGlobal("fetch", () => Promise.reject(new TypeError("No network in this test.")));
    for (let round = 0; round < scenes; round += 1) {
      const s = await setScene(t);
      const [route, soundBody, { headers } = {}] = await sampleRequests[name](s, t);
      const soundUrl = new URL(route.split(" ")[1], origin);
      const known = `${route} ${JSON.stringify([soundBody, s])}`.match(/[a-z]+_[0-9a-f]{32}|[0-9a-f-]{36}/g);
      const query = parameters
        .filter((parameter) => parameter.in === "query")
        .map(({ name, schema }) => [name, fromSchema(schema, known)]);
      const bodies = fromSchema(requestBody?.content["application/json"].schema ?? { properties: {} }, known);
      const requests = fc.record({
        as: fc.oneof(fc.constantFrom(operator, operator, s.owner, s.member, s.member, null), fc.constant(operator), {
          weight: 1,
          arbitrary: fc.constantFrom(s.member, s.owner, s.outsider),
        }),
        token: rarely(inHeader),
        segment: rarely(hostileText),
        query: fc.record(Object.fromEntries(query), { requiredKeys: [] }),
        // Whole from the schema, the sound one with a field changed, or its text damaged.
        body: fc.oneof(
          bodies.map((json) => JSON.stringify(json)),
          fc.tuple(bodies, fc.nat()).map(([json, nth]) => {
            const fields = Object.entries(json ?? {});
            return JSON.stringify({
              ...soundBody,
              ...Object.fromEntries(fields.slice(nth % fields.length).slice(0, 1)),
            });
          }),
          {
            weight: 1,
            arbitrary: rarely(damaged(JSON.stringify(soundBody ?? {}))).map(
              (text) => text ?? JSON.stringify(soundBody),
            ),
          },
        ),
        more: someHeaders,
      });
      for (const { as, token = as?.token, segment, query, body, more } of fc.sample(requests, {
        seed: seed + round,
        numRuns: perScene,
      })) {
        const pathname = segment === undefined ? soundUrl.pathname : path.replace(/\{\w+\}/g, () => inUrl(segment));
        const search = Object.entries({ ...Object.fromEntries(soundUrl.searchParams), ...query }).map(
          ([key, value]) => `${key}=${inUrl(value)}`,
        );
        const sent = { ...more, ...headers, authorization: token && `Bearer ${token}` };
        await expectSound(
          method,
          `${pathname}?${search.join("&")}`,
          sent,
          method === "POST" || method === "PUT" ? body : undefined,
        );
      }
    }
  },
  600_000,
);

test.each([
  "GET /oauth/authorize",
  "GET /oauth/logout",
  "GET /device",
  "GET /oauth/userinfo",
  "GET /auth/callback/echo",
  "GET /auth/act",
  "POST /oauth/token",
  "POST /oauth/device",
  "POST /oauth/introspect",
  "POST /oauth/revoke",
])(
  "%s, which the document does not describe, answers any form",
  async (route) => {
    const [[method, path], { member }, redirect_uri] = [
      route.split(" "),
      await setScene(t),
      "https://second.example/cb",
    ];
    const register = (type) =>
      t.ft.identity.createOauthClient({
        name: type,
        type,
        firstParty: true,
        redirectUris: type === "web" ? [redirect_uri] : [],
      });
    const [web, device] = [await register("web"), await register("device")];
    const sound = {
      redirect_uri,
      response_type: "code",
      code_challenge: "c".repeat(43),
      code_challenge_method: "S256",
      scope: "openid",
      token: "x",
      code: "x",
      refresh_token: "x",
      device_code: "x",
    };
    const names = [
      ...Object.keys(sound),
      "client_id",
      "state",
      "nonce",
      "prompt",
      "max_age",
      "org",
      "resource",
      "id_token_hint",
      "post_logout_redirect_uri",
      "user_code",
    ];
    const forms = fc.tuple(
      fc.constantFrom({ client_id: device.client.id }, { client_id: web.client.id, client_secret: web.secret }),
      fc.constantFrom("authorization_code", "refresh_token", "urn:ietf:params:oauth:grant-type:device_code"),
      fc.dictionary(fc.constantFrom(...names), hostileText, { maxKeys: 2 }),
      someHeaders,
    );
    for (const [client, grant_type, changes, more] of fc.sample(forms, { seed, numRuns: perScene * scenes })) {
      const form = new URLSearchParams({ ...sound, ...client, grant_type, ...changes });
      const headers = { ...more, cookie: `__Host-flametrench_session=${member.token}` };
      await (method === "GET"
        ? expectSound(method, `${path}?${form}`, headers)
        : expectSound(method, path, headers, form));
    }
  },
  600_000,
);
