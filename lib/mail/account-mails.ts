import type { Context } from "../platform/context/context.ts";
import { publicUrl } from "../platform/settings/address.ts";
import { english, translateMessage, translator } from "../platform/wording/strings.ts";
import { languageOf, layOut } from "./layout.ts";
import type { Message } from "./send-mail.ts";

export type MailPurpose = "sign_in" | "sign_up" | "reset" | "address";

const wording: Record<MailPurpose, { heading: string; label: string }> = {
  sign_in: { heading: english("Sign in to {app}"), label: english("Sign in") },
  sign_up: { heading: english("Finish signing up for {app}"), label: english("Finish signing up") },
  reset: { heading: english("Reset your password for {app}"), label: english("Choose a new password") },
  address: { heading: english("Confirm your address for {app}"), label: english("Confirm address") },
};

export function codeMail(
  { settings, client }: Context,
  { purpose, to, code, link }: { purpose: MailPurpose; to: string; code: string; link: string },
): Message {
  const t = translator(settings.strings, client?.headers);
  const heading = t(wording[purpose].heading, { app: settings.appName });
  return layOut({
    language: languageOf(t),
    to,
    subject: heading,
    heading,
    lead: t("Enter this code where you asked for it, or use the link."),
    code,
    action: { label: t(wording[purpose].label), prompt: t("Or open:"), link },
    smallPrint: t(
      "Either works once, for 15 minutes. Give them to nobody. If you did not ask for this, ignore this mail.",
    ),
  });
}

export function noticeMail({ settings, client }: Context, to: string, what: string): Message {
  const t = translator(settings.strings, client?.headers);
  const heading = t("Your {app} account changed", { app: settings.appName });
  return layOut({
    language: languageOf(t),
    to,
    subject: heading,
    heading,
    lead: translateMessage(t, what),
    action: {
      label: t("Review your account"),
      prompt: t("Review your account:"),
      link: publicUrl(settings, settings.paths.account),
    },
    smallPrint: t(
      "If this was you, nothing more is needed. If not, sign out everywhere and change your password at once.",
    ),
  });
}
