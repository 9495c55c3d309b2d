import Bowser from "bowser";
import type { Role } from "../../lib/input/fields.ts";
import type { Translate } from "../../lib/platform/wording/strings.ts";
import { mayHandleRole } from "../../lib/tenancy/rows/role-rank.ts";

/** A role, a relation or an outcome, as a label. */
export function capitalised(t: Translate, word: string): string {
  return t(word.charAt(0).toUpperCase() + word.slice(1).replaceAll("_", " "));
}

export function orgName(t: Translate, org: { name: string | null; slug?: string | null }): string {
  return org.name?.trim() || org.slug || t("Unnamed organization");
}

export function personName(
  t: Translate,
  person: { displayName: string | null; email: string | null } | undefined,
): string {
  return person?.displayName?.trim() || person?.email || t("Unnamed user");
}

/** The roles that a select offers. Viewer and editor are meant for objects, and appear only where already held. */
export function roleOptions(t: Translate, own: Role, current?: Role): { value: Role; label: string }[] {
  return [...new Set<Role>(["owner", "admin", "member", "guest", current ?? "member"])]
    .filter((role) => mayHandleRole(own, role))
    .map((role) => ({ value: role, label: capitalised(t, role) }));
}

export function deviceName(t: Translate, userAgent: string | null): string {
  if (!userAgent) return t("Unknown device");
  const { browser, os } = Bowser.parse(userAgent);
  if (browser.name && os.name) return t("{browser} on {system}", { browser: browser.name, system: os.name });
  return browser.name || os.name || userAgent.slice(0, 40);
}
