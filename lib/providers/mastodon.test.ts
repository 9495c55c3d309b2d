import { createHash } from "node:crypto";
import { createServer } from "node:https";
import { generate } from "selfsigned";
import { beforeEach, expect, test } from "vitest";
import { captureLog } from "../../test/capture-log.ts";
import { setUpFlametrench } from "../../test/harness.ts";
import { serveJson } from "../../test/issuer.ts";
import { signingIn } from "../../test/signing-in.ts";
import { isPublicAddress } from "../platform/network/safe-fetch.ts";
import { mastodonOn } from "./mastodon.ts";

const t = setUpFlametrench();
const altNames = ["social.example", "other.example"].map((value) => ({ type: 2, value }));
const pems = await generate([{ name: "commonName", value: "social.example" }], {
  keyType: "ec",
  algorithm: "sha256",
  extensions: [{ name: "subjectAltName", altNames }],
});

let routes, asked, connections;
const local = await serveJson(
  (request) => {
    asked.push({ path: request.url.pathname, ...Object.fromEntries(request.form) });
    return routes[request.url.pathname]?.(request);
  },
  (listener) => createServer({ key: pems.private, cert: pems.cert }, listener).on("connection", () => connections++),
);

beforeEach(() => {
  captureLog();
  [asked, connections] = [[], 0];
  routes = {
    "/.well-known/oauth-authorization-server": () => ({ scopes_supported: ["read", "read:accounts", "profile"] }),
    "/api/v1/apps": () => ({ client_id: "our-id", client_secret: "our-secret" }),
    "/oauth/token": ({ form }) =>
      form.get("code") === "good" && form.get("client_secret") === "our-secret"
        ? { access_token: "their-token" }
        : [400, { error: "invalid_grant" }],
    "/api/v1/accounts/verify_credentials": ({ headers }) =>
      headers.authorization === "Bearer their-token" && { id: "7", username: "ana", display_name: "Ana Lima" },
    "/oauth/revoke": () => ({}),
  };
});

/** Every name leads to the server above. Only a test of the guard leaves the real rule for addresses in place. */
function signingInOn(network) {
  const provider = mastodonOn({
    resolve: async () => ["127.0.0.1"],
    mayConnectTo: () => true,
    port: local.port,
    ca: pems.cert,
    timeoutMs: 5000,
    ...network,
  });
  return signingIn(t, t.instance({ signIn: { providers: [provider] } }));
}
const depart = (server = "social.example", network = {}) =>
  signingInOn(network).depart({ provider: "mastodon", server });
const at = (path) => asked.filter((request) => request.path === path);

test("however the server is typed, it is registered with once, with PKCE and the narrowest scope, and its token is given back", async () => {
  for (const typed of ["social.example", " @Ana@Social.Example ", "https://social.example/@ana"]) {
    const { url, back } = await depart(typed);
    expect([url.origin + url.pathname, url.searchParams.get("scope")]).toEqual([
      "https://social.example/oauth/authorize",
      "profile",
    ]);
    expect((await back({ code: "good" })).user.display_name).toBe("Ana Lima");
    expect(createHash("sha256").update(at("/oauth/token").at(-1).code_verifier).digest("base64url")).toBe(
      url.searchParams.get("code_challenge"),
    );
  }
  expect([
    at("/api/v1/apps").length,
    at("/oauth/revoke").length,
    (await t.rows("select id from flametrench.users")).length,
  ]).toEqual([1, 3, 1]);
  expect(
    JSON.stringify(await t.rows("select * from flametrench.mastodon_clients, flametrench.credentials")),
  ).not.toMatch(/our-secret|their-token/);
});

test("an older server is asked for read:accounts", async () => {
  routes["/.well-known/oauth-authorization-server"] = undefined;
  expect([(await depart()).url.searchParams.get("scope"), at("/api/v1/apps")[0].scopes]).toEqual([
    "read:accounts",
    "read:accounts",
  ]);
});

test("one server cannot speak for another's account, or take another's answer", async () => {
  const [first, second] = [
    await (await depart()).back({ code: "good" }),
    await (await depart("other.example")).back({ code: "good" }),
  ];
  expect(first.user.id).not.toBe(second.user.id);
  const [by, trip] = [signingInOn({}), await depart("other.example")];
  const mixedUp = await by.browse(
    `/api/v1/auth/callback/mastodon/social.example?state=${trip.state}&code=good`,
    trip.cookies,
  );
  expect((await by.landing(mixedUp)).problem).toContain("lapsed");
});

test("a refused code says so, and a server that has forgotten us is registered with again", async () => {
  expect((await (await depart()).back({ code: "bad" })).problem).toContain("social.example did not confirm");
  routes["/oauth/token"] = () => [401, { error: "invalid_client" }];
  await (await depart()).back({ code: "good" });
  await depart();
  expect(at("/api/v1/apps")).toHaveLength(2);
});

test.each([
  "",
  "localhost",
  "127.0.0.1",
  "2130706433",
  "0x7f.1",
  "[::1]",
  "social.example:8443",
  "http://social.example",
  "a b.example",
])("the server %j is refused before anything is looked up", async (typed) => {
  const resolve = () => Promise.reject(new Error("looked up"));
  await expect(depart(typed, { resolve })).rejects.toMatchObject({ code: "invalid_format.server" });
});

test("only public addresses pass", () => {
  const reserved =
    "0.0.0.0 10.1.2.3 100.64.0.1 127.0.0.1 169.254.1.1 172.16.0.1 192.168.1.1 198.18.0.1 224.0.0.1 255.255.255.255 :: ::1 ::7f00:1 ::ffff:127.0.0.1 64:ff9b::a00:1 2002:a00:1:: fd00::1 fe80::1 fec0::1 nonsense";
  expect(reserved.split(" ").filter(isPublicAddress)).toEqual([]);
  expect(["93.184.215.14", "2606:2800:21f:cb07::1"].map(isPublicAddress)).toEqual([true, true]);
});

test("a name that leads to a private address is never connected to, even if it did not a moment ago", async () => {
  await expect(depart("social.example", { mayConnectTo: isPublicAddress })).rejects.toMatchObject({
    code: "provider.unavailable",
  });
  expect(connections).toBe(0);
  let lookups = 0;
  const mayConnectTo = () => ++lookups === 1;
  await expect(depart("social.example", { mayConnectTo })).rejects.toMatchObject({ code: "provider.unavailable" });
  expect(connections).toBe(1);
});

test.each([
  ["redirects", ({ response }) => response.writeHead(307, { location: "/elsewhere" }).end(), "invalid_format.server"],
  ["is no Mastodon", () => undefined, "invalid_format.server"],
  [
    "answers with too much",
    () => ({ client_id: "id", client_secret: "secret", more: "x".repeat(300_000) }),
    "provider.unavailable",
  ],
  ["never finishes", ({ response }) => response.writeHead(200).write("{"), "provider.unavailable"],
])("a server that %s is given up on", async (_, answer, code) => {
  routes["/api/v1/apps"] = answer;
  await expect(depart("social.example", { timeoutMs: 1000 })).rejects.toMatchObject({ code });
  expect([at("/api/v1/apps").length, at("/elsewhere").length]).toEqual([1, 0]);
});

test("a certificate for another name is refused", async () => {
  await expect(depart("third.example")).rejects.toMatchObject({ code: "provider.unavailable" });
  expect(asked).toEqual([]);
});
