import type { Context } from "../platform/context/context.ts";
import { publicUrl } from "../platform/settings/address.ts";
import { translator } from "../platform/wording/strings.ts";
import { languageOf, layOut, oneLine } from "./layout.ts";
import type { Message } from "./send-mail.ts";

type Facts = { to: string; count: number } & Record<"org" | "actor" | "receiver", string | null>;

/** To someone whose things were handed to a member who could not see them before. */
export function handOverMail({ settings, client }: Context, { to, count, ...names }: Facts): Message {
  const t = translator(settings.strings, client?.headers);
  const org = oneLine(names.org) || t("an organization");
  const actor = oneLine(names.actor) || t("Someone");
  const receiver = oneLine(names.receiver) || t("Unnamed user");
  const heading = t("What you managed in {org} was handed over", { org });
  return layOut({
    language: languageOf(t),
    to,
    subject: heading,
    heading,
    lead: t("{actor} handed it to {receiver}, who can now open {count} of your items that they could not see before.", {
      actor,
      receiver,
      count,
    }),
    action: {
      label: t("Open {app}", { app: settings.appName }),
      prompt: t("Or open:"),
      link: publicUrl(settings, settings.paths.home),
    },
    smallPrint: t("Each of them is recorded in the organization's audit trail."),
  });
}
