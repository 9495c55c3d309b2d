import { IndexedDbDPoPStore, type User, UserManager, WebStorageStateStore } from "oidc-client-ts";
import { safeReturnPath } from "../../input/return-path.ts";
import { batchChecks } from "../api/batch-checks.ts";
import { createClient } from "../api/create-client.ts";
import type { Auth, AuthOptions, AuthState } from "./auth.ts";
import { fetchWithToken, freshUser, renew, withTokenLock } from "./tokens.ts";
import { verifyingStore } from "./verifying-store.ts";

function createManager({
  issuer,
  clientId,
  redirectUri = `${location.origin}/`,
  scope,
  audiences,
  dpop,
  settings,
}: AuthOptions): UserManager {
  // Shared by all tabs.
  const store = settings?.userStore ?? new WebStorageStateStore({ store: localStorage });
  const manager: UserManager = new UserManager({
    authority: issuer,
    client_id: clientId,
    redirect_uri: redirectUri,
    post_logout_redirect_uri: `${location.origin}/`,
    scope: scope ?? "openid profile email offline_access",
    resource: audiences,
    // Renewal is ours, since the library's own would race between tabs.
    automaticSilentRenew: false,
    accessTokenExpiringNotificationTimeInSeconds: 5,
    requestTimeoutInSeconds: 10,
    ...(dpop && { dpop: { store: new IndexedDbDPoPStore(), bind_authorization_code: true } }),
    ...settings,
    userStore: verifyingStore(store, () => manager.metadataService),
  });
  return manager;
}

function stateOf(user: User | null, error: Error | null): AuthState {
  if (!user) return { status: "signed-out", user: null, org: null, error };
  const { sub, name, email, email_verified, org_id, org_role } = user.profile;
  return {
    status: "signed-in",
    user: { id: sub, displayName: name ?? null, email: email ?? null, emailVerified: email_verified === true },
    org: org_id ? { id: String(org_id), role: String(org_role) } : null,
    error,
  };
}

/** Finishes a sign-in if this page is its callback. False in a popup or a frame, which only passes the answer on. */
async function finishSignIn(manager: UserManager): Promise<boolean> {
  const { searchParams, pathname, href } = new URL(location.href);
  const isAnswer = searchParams.has("state") && (searchParams.has("code") || searchParams.has("error"));
  if (!isAnswer || pathname !== new URL(manager.settings.redirect_uri).pathname) return true;
  history.replaceState(null, "", pathname);
  if (searchParams.has("iss") && searchParams.get("iss") !== (await manager.metadataService.getIssuer()))
    throw new Error("The answer came from another issuer.");
  const user = await manager.signinCallback(href);
  if (!user) return false;
  history.replaceState(null, "", safeReturnPath(user.state) ?? pathname);
  // Routers listen for this.
  dispatchEvent(new PopStateEvent("popstate"));
  return true;
}

/**
 * Sign-in for a single-page app, at Flametrench or any other OpenID Connect issuer. Call it once, in the browser.
 *
 * @example
 * export const auth = createAuth({ issuer: "https://app.example.com/api/v1", clientId });
 */
export function createAuth(options: AuthOptions): Auth {
  const manager = createManager(options);
  const listeners = new Set<(state: AuthState) => void>();
  let state: AuthState = { status: "loading", user: null, org: null, error: null };
  let failure: Error | null = null;
  let isShown = false;

  async function publish(): Promise<void> {
    const next = stateOf(await manager.getUser(), failure);
    if (!isShown || JSON.stringify(next) === JSON.stringify(state)) return;
    state = next;
    for (const listener of listeners) listener(state);
  }
  const ready = finishSignIn(manager)
    .catch((error: Error) => {
      failure = error;
      return true;
    })
    .then(async (isApp) => {
      // An outage is not "signed out": the next call tries again.
      if (isApp) await freshUser(manager).catch(() => {});
      isShown = isApp;
      await publish();
    });
  manager.events.addUserLoaded(publish);
  manager.events.addUserUnloaded(publish);
  manager.events.addAccessTokenExpiring(async () => {
    const user = isShown && (await manager.getUser());
    if (user && (user.expires_in ?? 0) <= 10) await renew(manager, user).catch(() => {});
  });
  addEventListener("storage", publish);

  const origins =
    options.allowedOrigins ?? [options.issuer, ...(options.audiences ?? [])].filter((name) => /^https?:/.test(name));
  const authorized = fetchWithToken(
    manager,
    origins.map((address) => new URL(address).origin),
    ready,
  );
  const api = createClient({
    baseUrl: options.issuer,
    apiPath: "",
    fetch: (url, init) => authorized(url, { ...init, credentials: "omit" }),
  });
  const ask = batchChecks(api);

  return {
    api,
    fetch: authorized,
    state: () => state,
    onAuthStateChange(listener) {
      listeners.add(listener);
      return () => void listeners.delete(listener);
    },
    async signIn({
      popup,
      returnTo = location.pathname + location.search + location.hash,
      org,
      prompt,
      loginHint,
    } = {}) {
      failure = null;
      const request = { prompt, login_hint: loginHint, ...(org && { extraQueryParams: { org } }) };
      await (popup ? manager.signinPopup(request) : manager.signinRedirect({ ...request, state: returnTo }));
      await publish();
    },
    async signOut() {
      const idToken = await withTokenLock(manager, async () => {
        const user = await manager.getUser();
        // Not published meanwhile, or a guard would start a sign-in before the provider has ended its session.
        isShown = false;
        await manager.revokeTokens([user?.refresh_token ? "refresh_token" : "access_token"]).catch(() => {});
        await manager.removeUser();
        return user?.id_token;
      });
      try {
        if (await manager.metadataService.getEndSessionEndpoint())
          await manager.signoutRedirect({ id_token_hint: idToken });
      } finally {
        isShown = true;
        await publish();
      }
    },
    async switchOrg(org) {
      const user = await ready.then(() => manager.getUser());
      if (!user || !(await renew(manager, user, org))) throw new Error("Sign in before switching org.");
      await publish();
    },
    getAccessToken: async () => (await ready.then(() => freshUser(manager)))?.access_token ?? null,
    async can(relation, objectType, objectId) {
      await ready;
      return state.user !== null && ask(state.user.id, { relations: [relation], objectType, objectId });
    },
  };
}
