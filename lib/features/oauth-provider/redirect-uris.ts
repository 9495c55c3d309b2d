import { isSafeUrl } from "../../input/safe-url.ts";
import type { ClientRow } from "./client-rows.ts";

/** Why a client of this type cannot register the address, or undefined if it can. */
export function redirectUriProblem(type: ClientRow["type"], uri: string): string | undefined {
  if (!/^[!-~]+$/.test(uri) || !URL.canParse(uri)) return "must be whole addresses, in ASCII";
  if (/[#*]/.test(uri)) return "must hold no fragment and no wildcard";
  if (isSafeUrl(uri)) return undefined;
  if (type !== "native") return "must be https:// addresses, or http:// on localhost";
  // RFC 8252, 8.4. The dot also keeps out javascript: and data:.
  return new URL(uri).protocol.includes(".")
    ? undefined
    : "must be https://, on loopback, or of a scheme like com.example.app:";
}

const withoutLoopbackPort = (uri: string): string =>
  uri.replace(/^(http:\/\/(?:127\.0\.0\.1|\[::1\]|localhost)):\d{1,5}(?=[/?]|$)/, "$1");

/** Letter for letter, but that a native app listens on whichever loopback port is free (RFC 8252, 7.3). */
export function isRegistered(type: ClientRow["type"], registered: string[], uri: string): boolean {
  if (type !== "native") return registered.includes(uri);
  return URL.canParse(uri) && registered.map(withoutLoopbackPort).includes(withoutLoopbackPort(uri));
}

/** Keeps the query that the address was registered with. */
export function withParameters(uri: string, parameters: Record<string, string | undefined>): string {
  const url = new URL(uri);
  for (const [name, value] of Object.entries(parameters)) if (value !== undefined) url.searchParams.set(name, value);
  return url.href;
}
