import { parse, serialize } from "hono/utils/cookie";
import type { Address } from "./address.ts";

const [minute, day] = [60, 24 * 60 * 60];
export const actingSeconds = 30 * minute;

/** Each cookie, with the seconds that it lasts. */
const lifetimes = {
  session: 30 * day,
  /** Says that the session's cookie was extended today. */
  renewed: day,
  /** An operator's session as another user. It stands in for their own, which is back when this one ends. */
  acting: actingSeconds,
  /** The org last visited. */
  org: 30 * day,
  /** See lib/identity/credentials/known-browser.ts. */
  browser: 365 * day,
  // A sign-in that is waiting for a second factor, a mailed code or a provider.
  proof: 10 * minute,
  mail: 15 * minute,
  provider: 15 * minute,
};
export type CookiePurpose = keyof typeof lifetimes;

export interface CookieTerms {
  name: string;
  options: { httpOnly: true; sameSite: "lax"; secure: boolean; path: string; maxAge: number };
}

/**
 * Whoever reads or writes one of our cookies asks here, so they agree on its name. `Secure` follows the public address
 * and not NODE_ENV, or a production build on http://localhost could not sign in.
 */
export function cookieTerms(settings: Address, headers: Headers, purpose: CookiePurpose = "session"): CookieTerms {
  const secure = (settings.publicOrigin ?? headers.get("x-forwarded-proto") ?? "").startsWith("https");
  const name = cookieName(settings, secure, localPort(settings, headers), purpose);
  return { name, options: { httpOnly: true, sameSite: "lax", secure, path: "/", maxAge: lifetimes[purpose] } };
}

function cookieName({ basePath }: Address, secure: boolean, port: string | undefined, purpose: CookiePurpose): string {
  // __Host- keeps a sibling subdomain from planting the cookie, and demands the path "/".
  return `${secure ? "__Host-" : ""}flametrench${basePath.replace(/\W/g, "_")}${port ? `-${port}` : ""}_${purpose}`;
}

/** A browser sends a host's cookies to all its ports, and a developer runs many apps on one. */
function localPort({ publicOrigin }: Address, headers: Headers): string | undefined {
  const host = publicOrigin?.split("//")[1] ?? headers.get("x-forwarded-host") ?? headers.get("host") ?? "";
  return /^(?:(?:[\w.-]+\.)?localhost|127\.0\.0\.1|\[::1\]):(\d+)$/.exec(host)?.[1];
}

/**
 * Finds one of our cookies: under this port's name, or else under the name without a port, which version 0.1 wrote.
 * With no public address, another port may be another node of this app, so its session is tried last.
 */
export function findCookie(
  settings: Address,
  headers: Headers,
  purpose: CookiePurpose,
  valueNow?: (name: string) => string | undefined,
): { name: string; value: string } | undefined {
  const jar = parse(headers.get("cookie") ?? "");
  const read = valueNow ?? ((name: string) => jar[name]);
  const { name: own, options } = cookieTerms(settings, headers, purpose);
  const portless = cookieName(settings, options.secure, undefined, purpose);
  const triesOtherPorts = purpose === "session" && own !== portless && !settings.publicOrigin;
  const ofOtherPorts = triesOtherPorts
    ? Object.keys(jar).filter((name) => name.replace(/-\d+_/, "_") === portless)
    : [];
  const name = [own, portless, ...ofOtherPorts].find(read);
  return name ? { name, value: read(name) ?? "" } : undefined;
}

export function readCookie(
  settings: Address,
  headers: Headers,
  purpose: CookiePurpose = "session",
): string | undefined {
  return findCookie(settings, headers, purpose)?.value;
}

/** What a reply asks for, as cookies to set. */
export function cookiesToSet(
  settings: Address,
  headers: Headers,
  values: Partial<Record<CookiePurpose, string | null>>,
): (CookieTerms & { value: string })[] {
  const endsActing = "session" in values && readCookie(settings, headers, "acting");
  return Object.entries({ ...values, ...(endsActing && { acting: null }) }).flatMap(([key, value]) => {
    const purpose = key as CookiePurpose;
    const { name, options } = cookieTerms(settings, headers, purpose);
    if (value) return [{ name, value, options }];
    // Or the cookie without a port would take the cleared one's place.
    const portless = cookieName(settings, options.secure, undefined, purpose);
    const names = portless !== name && portless in parse(headers.get("cookie") ?? "") ? [name, portless] : [name];
    return names.map((cleared) => ({ name: cleared, value: "", options: { ...options, maxAge: 0 } }));
  });
}

export function setCookieHeaders(...asked: Parameters<typeof cookiesToSet>): string[] {
  return cookiesToSet(...asked).map(({ name, value, options }) =>
    serialize(name, value, { ...options, sameSite: "Lax" }),
  );
}
