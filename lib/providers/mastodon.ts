import { domainToASCII } from "node:url";
import { eq } from "drizzle-orm";
import { z } from "zod";
import type { Provider, Trip } from "../accounts/methods/identity-provider.ts";
import { providerRefused } from "../accounts/methods/provider-identity.ts";
import { mastodonClients } from "../db/schema.ts";
import { text } from "../input/fields.ts";
import { fieldError } from "../input/parse-input.ts";
import type { Context } from "../platform/context/context.ts";
import { seal, unseal } from "../platform/crypto/secret.ts";
import { internet, type Network, safeFetch } from "../platform/network/safe-fetch.ts";
import { publicUrl } from "../platform/settings/address.ts";
import { authorizationRequest } from "./oauth.ts";

const Metadata = z.object({ scopes_supported: z.array(z.string()) });
const Registration = z.object({ client_id: text(1, 512), client_secret: text(1, 512) });
const Grant = z.object({ access_token: z.string().regex(/^[\x21-\x7e]{1,2048}$/) });
const Account = z.looseObject({ id: z.string(), username: z.string(), display_name: z.string().nullish() });

/** Takes `mastodon.social`, `@ana@mastodon.social` or a profile's address. A port or an IP address is refused. */
function parseServer(typed: string): string {
  const [authority = ""] = typed
    .trim()
    .replace(/^https:\/\//i, "")
    .split("/");
  const host = domainToASCII(authority.slice(authority.lastIndexOf("@") + 1).replace(/\.$/, ""));
  if (host.length <= 253 && /^([a-z0-9]([a-z0-9-]*[a-z0-9])?\.)+[a-z][a-z0-9-]+$/.test(host)) return host;
  throw fieldError(["server"], "must be a server such as mastodon.social, or @you@mastodon.social");
}

/** Any Mastodon server. It needs no set-up: a client is registered with each server on first use. */
export function mastodon(): Provider {
  return mastodonOn(internet);
}

export function mastodonOn(network: Network): Provider {
  async function findClient({ db }: Context, { redirectUri }: Trip) {
    return (await db.select().from(mastodonClients).where(eq(mastodonClients.redirectUri, redirectUri)))[0];
  }

  async function register(context: Context, trip: Trip) {
    const { redirectUri, server = "" } = trip;
    // `profile` came with version 4.3, as did this document.
    const metadata = await safeFetch(network, server, "/.well-known/oauth-authorization-server");
    const scope = Metadata.safeParse(metadata.json).data?.scopes_supported.includes("profile")
      ? "profile"
      : "read:accounts";
    const form = {
      client_name: context.settings.appName,
      redirect_uris: redirectUri,
      scopes: scope,
      website: publicUrl(context.settings, ""),
    };
    const { status, json } = await safeFetch(network, server, "/api/v1/apps", { form });
    const registration = Registration.safeParse(json).data;
    if (status >= 500) throw new Error(`${server} answered ${status}.`);
    if (status !== 200 || !registration)
      throw fieldError(["server"], "is not a Mastodon server. Use the address where you sign in to it");
    const sealedSecret = await seal(context, "Mastodon client", registration.client_secret);
    await context.db
      .insert(mastodonClients)
      .values({ redirectUri, clientId: registration.client_id, sealedSecret, scope })
      .onConflictDoNothing();
    return findClient(context, trip);
  }

  return {
    id: "mastodon",
    name: "Mastodon",
    parseServer,
    async start(trip, context) {
      const { clientId = "", scope = "" } = (await findClient(context, trip)) ?? (await register(context, trip)) ?? {};
      const authorizationUrl = `https://${trip.server}/oauth/authorize`;
      return authorizationRequest({ authorizationUrl, scope, pkce: true }, clientId, trip);
    },
    async finish(trip, answer, context) {
      const { redirectUri, codeVerifier, server = "" } = trip;
      const client = await findClient(context, trip);
      if (!client) throw providerRefused(server);
      const own = {
        client_id: client.clientId,
        client_secret: await unseal(context, "Mastodon client", client.sealedSecret),
      };
      const form = {
        ...own,
        grant_type: "authorization_code",
        code: answer.get("code") ?? "",
        redirect_uri: redirectUri,
        code_verifier: codeVerifier,
      };
      const { status, json } = await safeFetch(network, server, "/oauth/token", { form });
      // The server has forgotten us, so the next attempt registers again.
      if (status === 401) await context.db.delete(mastodonClients).where(eq(mastodonClients.redirectUri, redirectUri));
      if (status === 400 || status === 401)
        throw providerRefused(server, new Error(`The token request answered ${status}.`));

      const token = Grant.parse(json).access_token;
      try {
        const account = await safeFetch(network, server, "/api/v1/accounts/verify_credentials", { token });
        // The account is disabled, unconfirmed or not yet approved.
        if (account.status === 403) throw providerRefused(server, new Error("The account's request answered 403."));
        const claims = Account.parse(account.json);
        // A server can say anything about its accounts, so they are told apart by the host that we asked.
        return {
          issuer: `https://${server}`,
          subject: claims.id,
          handle: `@${claims.username}@${server}`,
          displayName: claims.display_name || claims.username,
          email: null,
          emailVerified: false,
          claims,
        };
      } finally {
        await safeFetch(network, server, "/oauth/revoke", { form: { ...own, token } }).catch(() => {});
      }
    },
  };
}
