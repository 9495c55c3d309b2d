import { desc } from "drizzle-orm";
import { v7 } from "uuid";
import { mailbox } from "../db/schema.ts";
import { FlametrenchError, invalidSetup } from "../errors/flametrench-error.ts";
import type { Context } from "../platform/context/context.ts";
import { waitOutside } from "../platform/context/outside.ts";
import type { Mail, Settings } from "../platform/settings/settings.ts";

export type Message = Omit<Mail, "from">;

export function usesMailbox({ production, mail }: Settings): boolean {
  return !production && !mail.smtpUrl && !mail.send;
}

export function canSendMail({ production, mail }: Settings): boolean {
  return !production || Boolean(mail.smtpUrl || mail.send);
}

export async function sendMail(context: Context, message: Message): Promise<void> {
  const { from, send, smtpUrl } = context.settings.mail;
  const deliver = send ?? (smtpUrl && ((mail: Mail) => sendBySmtp(smtpUrl, mail)));
  const limit = { limitMs: context.settings.mailTimeoutMs, late: () => new Error("The mail server took too long.") };
  try {
    if (deliver) return await waitOutside(context, limit, () => deliver({ from, ...message }));
  } catch (error) {
    // Named here, or a socket's error code would later be read as the database being down.
    // The reason is for the log: it can name the mail server, or say whether a mailbox exists.
    const cause = new Error(error instanceof Error ? error.message : String(error));
    throw new FlametrenchError("unavailable", "A mail could not be sent. Try again shortly.", {
      cause,
      details: { service: "mail" },
    });
  }
  if (!usesMailbox(context.settings)) throw invalidSetup("No mail can be sent until SMTP_URL is set.");
  await context.db.insert(mailbox).values({ id: v7(), ...message, sentAt: context.settings.now() });
}

export function readMailbox(context: Context): Promise<(typeof mailbox.$inferSelect)[]> {
  return context.db.select().from(mailbox).orderBy(desc(mailbox.id)).limit(50);
}

async function sendBySmtp(url: string, mail: Mail): Promise<void> {
  const { createTransport } = await import("nodemailer");
  const transport = createTransport({ url, connectionTimeout: 5000, greetingTimeout: 5000, socketTimeout: 15_000 });
  try {
    await transport.sendMail({ ...mail, to: { name: "", address: mail.to } });
  } finally {
    transport.close();
  }
}
