import { FlametrenchError } from "../errors/flametrench-error.ts";
import { actingLinks } from "../identity/sessions/act-as-user.ts";
import { revokeSessionByToken } from "../identity/sessions/sessions.ts";
import type { Endpoint } from "../platform/operations/operation.ts";
import { publicUrl } from "../platform/settings/address.ts";
import { readCookie, setCookieHeaders } from "../platform/settings/cookies.ts";
import { seeOther } from "./request/answer.ts";
import { liveSession } from "./request/authenticate.ts";

export const beginActing: Endpoint = {
  route: "GET /auth/act",
  async respond(context, request) {
    const link = await actingLinks.take(context, new URL(request.url).searchParams.get("token") ?? "");
    if (!link || !(await liveSession(context, link.token, false)))
      throw new FlametrenchError("unauthorized.invalid_token", "This link works once, for a minute. Ask for another.");
    const earlier = readCookie(context.settings, request.headers, "acting");
    if (earlier) await revokeSessionByToken(context, earlier);
    const cookies = setCookieHeaders(context.settings, request.headers, { acting: link.token });
    return seeOther(publicUrl(context.settings, context.settings.paths.home), cookies);
  },
};
