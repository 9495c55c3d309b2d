import type { Context } from "../platform/context/context.ts";
import { translator } from "../platform/wording/strings.ts";
import { languageOf, layOut, oneLine } from "./layout.ts";
import type { Message } from "./send-mail.ts";

interface InvitationFacts {
  to: string;
  orgName: string | null;
  inviterName: string | null;
  role: string;
  link: string;
  expiresAt: Date;
}

export function invitationMail(
  { settings, client }: Context,
  { to, role, link, expiresAt, ...names }: InvitationFacts,
): Message {
  const t = translator(settings.strings, client?.headers);
  const language = languageOf(t);
  const org = oneLine(names.orgName) || t("an organization");
  const inviter = oneLine(names.inviterName) || t("Someone");
  const date = expiresAt.toLocaleDateString(language, { dateStyle: "long", timeZone: "UTC" });
  return layOut({
    language,
    to,
    subject: t("{inviter} invited you to {org}", { inviter, org }),
    heading: t("Join {org}", { org }),
    lead: t("{inviter} invited you to {org}, with the role {role}.", { inviter, org, role: t(role) }),
    action: { label: t("View invitation"), prompt: t("Accept or decline:"), link },
    smallPrint: t(
      "The link is for {address} alone, so do not forward it. It works until {date} (UTC). If you did not expect it, ignore this mail.",
      { address: to, date },
    ),
  });
}
