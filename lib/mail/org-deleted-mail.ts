import { publicUrl } from "../platform/settings/address.ts";
import type { Settings } from "../platform/settings/settings.ts";
import { translator } from "../platform/wording/strings.ts";
import { languageOf, layOut, oneLine } from "./layout.ts";
import type { Message } from "./send-mail.ts";

export function orgDeletedMail(settings: Settings, to: string, orgName: string | null): Message {
  const t = translator(settings.strings);
  const names = { org: oneLine(orgName) || t("Unnamed organization"), app: settings.appName };
  const heading = t("{org} was deleted", names);
  return layOut({
    language: languageOf(t),
    to,
    subject: heading,
    heading,
    lead: t(
      "The organization {org} was deleted from {app}. You no longer have access to it, or to anything in it.",
      names,
    ),
    action: {
      label: t("Open {app}", names),
      prompt: t("Open {app}:", names),
      link: publicUrl(settings, settings.paths.home),
    },
    smallPrint: t("Your account and your other organizations are as they were."),
  });
}
