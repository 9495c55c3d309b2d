// Where clients send a person's browser.

import { seeOther } from "../../http/request/answer.ts";
import { liveSession } from "../../http/request/authenticate.ts";
import { revokeSession } from "../../identity/sessions/sessions.ts";
import { withQuery } from "../../input/return-path.ts";
import type { Context } from "../../platform/context/context.ts";
import { seal } from "../../platform/crypto/secret.ts";
import type { Endpoint } from "../../platform/operations/operation.ts";
import { actorOf, anonymous } from "../../platform/principal/caller.ts";
import type { SignedIn } from "../../platform/principal/signed-in.ts";
import { issuerOf, publicUrl } from "../../platform/settings/address.ts";
import { readCookie, setCookieHeaders } from "../../platform/settings/cookies.ts";
import { beginAuthorization } from "./authorize.ts";
import { readForm } from "./client-endpoints.ts";
import { oauthSettings } from "./keys.ts";
import { readLogoutRequest } from "./logout-request.ts";
import { problemPage } from "./problem-page.ts";

type Onwards = string | { location: string; cookies: string[] };

function redirecting(
  route: Endpoint["route"],
  decide: (context: Context, request: Request, query: URLSearchParams) => Promise<Onwards>,
): Endpoint {
  return {
    route,
    // RFC 9700, 2.6: a browser is sent here, and no script reads the answer.
    cors: false,
    async respond(context, request) {
      oauthSettings(context);
      try {
        const onwards = await decide(
          { ...context, actor: actorOf(anonymous) },
          request,
          new URL(request.url).searchParams,
        );
        return typeof onwards === "string" ? seeOther(onwards) : seeOther(onwards.location, onwards.cookies);
      } catch (error) {
        return problemPage(context, error, route.endsWith("/logout"));
      }
    },
  };
}

async function cookieSession(context: Context, { headers }: Request): Promise<SignedIn | null> {
  const token = readCookie(context.settings, headers);
  return token ? liveSession(context, token, true) : null;
}

const screen = ({ settings }: Context, query: Record<string, string | null | undefined>): string =>
  publicUrl(settings, withQuery(settings.paths.signInSteps, query));

/** Another site's POST comes without our cookie. The GET that follows it has it. */
const asGet = (path: `/${string}`): Endpoint =>
  redirecting(
    `POST ${path}`,
    async ({ settings }, request) => `${issuerOf(settings)}${path}?${await readForm(request)}`,
  );

export const browserEndpoints: Endpoint[] = [
  redirecting("GET /oauth/authorize", async (context, request, query) => {
    const signedIn = await cookieSession(context, request);
    // No app gets a token from an operator who acts as a user. The screen tells them so.
    const isActing = signedIn?.actedBy || readCookie(context.settings, request.headers, "acting");
    const begun = await beginAuthorization(context, query, isActing ? null : signedIn);
    return "leaveFor" in begun ? begun.leaveFor : screen(context, { step: "authorize", request: begun.requestId });
  }),
  asGet("/oauth/authorize"),

  redirecting("GET /oauth/logout", async (context, request, query) => {
    const signedIn = await cookieSession(context, request);
    const { leaveFor, mustAsk } = await readLogoutRequest(context, query, signedIn);
    if (mustAsk)
      return screen(context, { step: "sign-out", next: leaveFor && (await seal(context, "logout address", leaveFor)) });
    const location = leaveFor ?? screen(context, {});
    // Without a session the cookie is left alone: in another site's frame it may only have been withheld.
    if (!signedIn) return location;
    await revokeSession({ ...context, actor: actorOf({ ...anonymous, signedIn }) }, { sesId: signedIn.session.id });
    return { location, cookies: setCookieHeaders(context.settings, request.headers, { session: null }) };
  }),
  asGet("/oauth/logout"),

  redirecting("GET /device", async (context, _request, query) =>
    screen(context, { step: "device", user_code: query.get("user_code") }),
  ),
];
