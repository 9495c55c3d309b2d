import { InMemoryWebStorage } from "oidc-client-ts";
import { afterEach, expect, test, vi } from "vitest";
import { keySet, serveJson, signToken } from "../../../test/issuer.ts";
import { createAuth } from "./create-auth.ts";

afterEach(() => void vi.unstubAllGlobals());

test.each([
  ["its issuer's signature", (token) => token, "signed-in"],
  ["the signature AAAA", (token) => token.replace(/[^.]*$/, "AAAA"), "signed-out"],
])("an ID token with %s", async (_, alter, status) => {
  const id_token = alter(await signToken({ sub: "ana" }));
  const { url: issuer } = await serveJson(
    ({ url }) =>
      ({
        "/.well-known/openid-configuration": { issuer, token_endpoint: `${issuer}/token`, jwks_uri: `${issuer}/keys` },
        "/token": { id_token, access_token: "a", token_type: "Bearer", expires_in: 300 },
        "/keys": keySet,
      })[url.pathname],
  );
  const localStorage = new InMemoryWebStorage();
  const attempt = { id: "s", request_type: "si:r", authority: issuer, client_id: "app", code_verifier: "v" };
  localStorage.setItem("oidc.s", JSON.stringify({ ...attempt, redirect_uri: "https://app.example/", scope: "openid" }));
  const browser = {
    localStorage,
    location: new URL("https://app.example/?code=c&state=s"),
    history: { replaceState() {} },
    addEventListener() {},
    dispatchEvent() {},
    PopStateEvent: Event,
  };
  for (const [name, value] of Object.entries({ ...browser, window: browser })) vi.stubGlobal(name, value);

  const auth = createAuth({ issuer, clientId: "app" });
  await auth.getAccessToken();
  expect(auth.state().status).toBe(status);
  expect(localStorage.length).toBe(status === "signed-in" ? 1 : 0);
});
