import { html } from "hono/html";
import { toFlametrenchError } from "../../db/failures.ts";
import type { Context } from "../../platform/context/context.ts";
import { publicUrl } from "../../platform/settings/address.ts";
import { logFailure } from "../../platform/telemetry/log.ts";
import { translateMessage, translator } from "../../platform/wording/strings.ts";

/** Stands alone, so that a request which names no address that we trust is answered without any redirect. */
export async function problemPage(
  { settings, client }: Context,
  thrown: unknown,
  isSigningOut: boolean,
): Promise<Response> {
  const error = toFlametrenchError(thrown);
  const t = translator(settings.strings, client?.headers);
  if (error.status >= 500) logFailure(settings, `Request ${client?.requestId} failed`, error);
  const message =
    error.status >= 500
      ? t("Something went wrong on our side. Try again in a moment.")
      : translateMessage(t, error.message);
  const consequence = isSigningOut
    ? html`${t("You are still signed in to {app}.", { app: settings.appName })} <a href="${publicUrl(settings, `${settings.paths.signInSteps}?step=sign-out`)}">${t("Sign out")}</a>`
    : t("Nothing was shared with the app that sent you to {app}.", { app: settings.appName });
  const page = await html`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${t("That did not work")}</title>
<style>
  :root { color-scheme: light dark; font: 14px/1.5 Inter, system-ui, sans-serif; background: light-dark(#fafafa, #111113); }
  main { max-width: 336px; overflow-wrap: anywhere; margin: 12vh auto; padding: 16px 32px; border: 1px solid light-dark(#e4e4e8, #2c2c32); border-radius: 12px; background: light-dark(#fff, #19191c); }
  h1 { font-size: 22px; font-weight: 600; }
</style>
<main>
  <h1>${t("That did not work")}</h1>
  <p>${message}</p>
  <p>${consequence}</p>
</main>
</html>`;
  const headers = {
    "content-type": "text/html; charset=utf-8",
    "content-security-policy": "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'",
    "cache-control": "no-store",
    "referrer-policy": "no-referrer",
  };
  return new Response(page.toString(), { status: error.status, headers });
}
