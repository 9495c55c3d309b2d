import { domainToASCII, domainToUnicode } from "node:url";
import { text } from "./fields.ts";

// Refuses whatever a mail header could read as a second address, and characters that do not show.
const localPartPattern = /^[^\s\p{C}@<>()[\]\\,;:"]{1,64}$/u;
const domainPattern = /^[\p{L}\p{M}\p{N}.-]+$/u;
const asciiDomainPattern = /^[a-z0-9]([a-z0-9-]*[a-z0-9])?(\.[a-z0-9]([a-z0-9-]*[a-z0-9])?)*$/;

/** The one spelling under which a mailbox is stored and compared, or null if this is no address. */
export function canonicalEmail(typed: string): string | null {
  // Normalizing text and encoding a domain both take the square of its length.
  if (typed.trim().length > 1000) return null;
  const [localPart = "", domain = "", ...rest] = typed.trim().toLowerCase().normalize("NFC").split("@");
  if (rest.length > 0 || !localPartPattern.test(localPart) || !domainPattern.test(domain)) return null;
  const asciiDomain = domainToASCII(domain);
  return asciiDomainPattern.test(asciiDomain) ? `${localPart}@${domainToUnicode(asciiDomain)}` : null;
}

export function isEmail(identifier: string): boolean {
  return canonicalEmail(identifier) !== null;
}

/** An address in its one spelling; any other handle keeps its case. */
export function canonicalIdentifier(typed: string): string {
  return canonicalEmail(typed) ?? typed.trim().normalize("NFC");
}

export const emailProblem = "must be an email address, such as name@example.com";

// Measured again afterwards, since trimming shortens and normalising can lengthen.
export const Identifier = text(1, 320).transform(canonicalIdentifier).pipe(text(1, 320));
export const Email = Identifier.refine(isEmail, emailProblem);
