import { ErrorResponse } from "oidc-client-ts";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { fetchWithToken, renew } from "./tokens.ts";

const api = "https://api.example";
const ana = { access_token: "first", token_type: "Bearer", profile: { sub: "ana", org_id: "acme" } };
const managerOf = (user) => ({
  settings: {},
  metadataService: { getSigningKeys: vi.fn(async () => []) },
  getUser: vi.fn(async () => user),
  signinSilent: vi.fn(),
  removeUser: vi.fn(),
});

beforeEach(() => void vi.stubGlobal("navigator", { locks: { request: (_name, work) => work() } }));
afterEach(() => void vi.unstubAllGlobals());

test("a renewal in a frame stays in its org", async () => {
  const manager = managerOf(ana);
  await renew(manager, ana);
  expect(manager.signinSilent).toHaveBeenCalledWith({ extraQueryParams: { org: "acme" } });
});

test("losing the token's org signs out, and a refused switch does not", async () => {
  const manager = managerOf(ana);
  manager.signinSilent.mockRejectedValue(new ErrorResponse({ error: "access_denied" }));
  await expect(renew(manager, ana, "other")).rejects.toThrow("access_denied");
  expect(manager.removeUser).not.toHaveBeenCalled();
  expect(await renew(manager, ana)).toBeNull();
});

test.each([
  [{}, 2],
  [{ sub: "bo" }, 1],
  [{ org_id: "other" }, 1],
])("after another tab stored a token with %j, a refused request goes out %i times", async (change, times) => {
  const manager = managerOf({ ...ana, access_token: "second", profile: { ...ana.profile, ...change } });
  manager.getUser.mockResolvedValueOnce(ana);
  vi.stubGlobal(
    "fetch",
    vi.fn(async () => new Response(null, { status: 401 })),
  );
  await fetchWithToken(manager, [api], Promise.resolve())(api, { method: "POST" });
  expect(fetch).toHaveBeenCalledTimes(times);
});

test("a refresh token is not spent while the issuer's keys cannot be fetched", async () => {
  const manager = managerOf(ana);
  manager.metadataService.getSigningKeys.mockRejectedValue(new Error("Bad gateway"));
  await expect(renew(manager, ana)).rejects.toThrow("Bad gateway");
  expect(manager.signinSilent).not.toHaveBeenCalled();
});
