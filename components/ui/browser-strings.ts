import type { Translate } from "../../lib/platform/wording/strings.ts";

const browserStrings = [
  "Account",
  "Account menu",
  "Cancel",
  "Copied",
  "Copy",
  "First page",
  "Next page",
  "Sign out",
  "Stop acting",
  "That was cancelled or timed out, or this browser cannot do it. Try again, or use another way.",
  "This device has a passkey for your account already.",
  "Unnamed user",
  "You are acting as {name}. Every change is recorded.",
  "You are still signed in. Try again in a moment.",
] as const;

/** What a client component may say. Only these replacements travel to the browser. */
export type BrowserString = (typeof browserStrings)[number];

export function replacedForBrowser(t: Translate): Partial<Record<BrowserString, string>> {
  return Object.fromEntries(browserStrings.map((text) => [text, t(text)]).filter(([text, said]) => text !== said));
}
