import { ErrorResponse, type User, type UserManager } from "oidc-client-ts";

/** Every change to the stored tokens takes its turn, among all tabs. */
export function withTokenLock<Result>({ settings }: UserManager, work: () => Promise<Result>): Promise<Result> {
  return navigator.locks.request(`flametrench ${settings.authority} ${settings.client_id}`, work) as Promise<Result>;
}

const endings = ["invalid_grant", "invalid_client", "login_required", "consent_required", "interaction_required"];

/** Replaces `stale`, unless a call or a tab that came first has. A refusal signs out, and an outage throws. */
export function renew(manager: UserManager, stale: User, switchTo?: string): Promise<User | null> {
  return withTokenLock(manager, async () => {
    const stored = await manager.getUser();
    if (!stored || (stored.access_token !== stale.access_token && !switchTo)) return stored;
    // A refresh token remembers its org. A frame starts anew, and unless told would get a token for every org.
    const org = switchTo ?? (stored.refresh_token ? undefined : (stored.profile.org_id as string | undefined));
    const parameters = org ? { org } : undefined;
    // First, since an answer that cannot be verified is lost, and its refresh token with it.
    await manager.metadataService.getSigningKeys();
    try {
      return await manager.signinSilent(
        stored.refresh_token ? { extraTokenParams: parameters } : parameters && { extraQueryParams: parameters },
      );
    } catch (error) {
      const refusal = error instanceof ErrorResponse ? String(error.error) : "";
      const hasLostOrg = refusal === "access_denied" && !switchTo;
      if (!endings.includes(refusal) && !hasLostOrg) throw error;
      await manager.removeUser();
      return null;
    }
  });
}

export async function freshUser(manager: UserManager): Promise<User | null> {
  const user = await manager.getUser();
  return user && (user.expires_in ?? Number.POSITIVE_INFINITY) < 5 ? renew(manager, user) : user;
}

export function fetchWithToken(manager: UserManager, allowedOrigins: string[], ready: Promise<void>): typeof fetch {
  const nonces = new Map<string, string>();

  async function send(request: Request, user: User, mayLearnNonce = true): Promise<Response> {
    const [copy, { origin, pathname }] = [request.clone(), new URL(request.url)];
    const isBound = user.token_type.toLowerCase() === "dpop";
    copy.headers.set("authorization", `${isBound ? "DPoP" : "Bearer"} ${user.access_token}`);
    if (isBound)
      copy.headers.set(
        "dpop",
        (await manager.dpopProof(origin + pathname, user, request.method, nonces.get(origin))) ?? "",
      );
    const response = await fetch(copy);
    const nonce = response.headers.get("dpop-nonce");
    if (nonce) nonces.set(origin, nonce);
    return nonce && response.status === 401 && mayLearnNonce ? send(request, user, false) : response;
  }

  return async (input, init) => {
    const request = new Request(input, init);
    const user = allowedOrigins.includes(new URL(request.url).origin) && (await ready.then(() => freshUser(manager)));
    if (!user) return fetch(request);
    const response = await send(request, user);
    const renewed = response.status === 401 && (await renew(manager, user));
    // Another tab may have signed someone else in, or switched org, and the request was not meant for them.
    const isSame = renewed && ["sub", "org_id"].every((claim) => renewed.profile[claim] === user.profile[claim]);
    return isSame ? send(request, renewed) : response;
  };
}
