import type { Translate } from "../../lib/platform/wording/strings.ts";

const browserStrings = [
  "Account",
  "Account menu",
  "At least {count}",
  "Cancel",
  "Copied",
  "Copy",
  "Filters",
  "First page",
  "group",
  "Leave this page? What you typed is not saved.",
  "Name or address",
  "Next page",
  "No answer came, so this may not have been saved. Check your connection, and try again.",
  "Nothing matches.",
  "Order",
  "Previous page",
  "Search",
  "Sign out",
  "Something went wrong on our side. Try again in a moment.",
  "Stop acting",
  "Suggestions",
  "Suggestions could not be loaded. Type the whole name or address.",
  "Suspended",
  "That was cancelled or timed out, or this browser cannot do it. Try again, or use another way.",
  "This device has a passkey for your account already.",
  "This key is added to your account already.",
  "Unnamed user",
  "You are acting as {name}. Every change is recorded.",
  "You are offline, so nothing was sent. Try again once you are connected.",
  "You are still signed in. Try again in a moment.",
  "{count} found",
  "{count} in all",
] as const;

/** What a client component may say. Only these replacements travel to the browser. */
export type BrowserString = (typeof browserStrings)[number];

export function replacedForBrowser(t: Translate): Partial<Record<BrowserString, string>> {
  return Object.fromEntries(browserStrings.map((text) => [text, t(text)]).filter(([text, said]) => text !== said));
}
