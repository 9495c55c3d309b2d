import type { Link, Reading } from "./format.ts";
import { refusal } from "./problems.ts";

// The providers whose subject, as the sources keep it, is the one that lib/providers/ gets. Microsoft's is not.
const providers = new Map([
  ["apple", { issuer: "https://appleid.apple.com", name: "Apple" }],
  ["facebook", { issuer: "https://www.facebook.com", name: "Facebook" }],
  ["github", { issuer: "https://github.com", name: "GitHub" }],
  ["google", { issuer: "https://accounts.google.com", name: "Google" }],
]);
// What the sources list beside providers, for their own ways to sign in.
const ownMethods = new Set(["auth0", "credential", "email", "password", "phone", "sms"]);

/** The link to an account at a provider, or none. */
export function linkTo(provider: string | undefined, subject: string | undefined, { note }: Reading): Link[] {
  if (provider === undefined) throw refusal("A provider link does not name its provider.");
  const id = provider.toLowerCase().replace(/(\.com|-oauth2)$/, "");
  if (ownMethods.has(id)) return [];
  const known = providers.get(id);
  if (!known) {
    note(
      `Their link to ${/^[a-z][a-z0-9._-]{0,19}$/.test(provider) ? provider : "another provider"} cannot come along.`,
    );
    return [];
  }
  if (subject === undefined) throw refusal(`The link to ${known.name} has no id.`);
  return [{ ...known, subject: id === "apple" ? subject : digitsOf(subject, known.name) }];
}

/** These ids are whole numbers, which a spreadsheet may have formatted. A wrong one would let a stranger in. */
function digitsOf(subject: string, provider: string): string {
  const text = subject.normalize("NFKC").replace(/[.,]00?$/, "");
  const isGrouped = /^\d{1,3}([,.' ]\d{3})+$/.test(text) && !/^\d+[.,]000$/.test(text);
  const digits = isGrouped ? text.replace(/\D/g, "") : text;
  if (!/^\d+$/.test(digits) || /^\d{15}0{5,}$/.test(digits))
    throw refusal(`The id of the link to ${provider} is not a plain number. Import the file as it was exported.`);
  return digits;
}
