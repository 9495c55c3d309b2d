import { and, eq, isNotNull, ne } from "drizzle-orm";
import { credentials } from "../../db/schema.ts";
import { isEmail } from "../../input/email.ts";
import { noticeMail } from "../../mail/account-mails.ts";
import { canSendMail, sendMail } from "../../mail/send-mail.ts";
import { inBackground } from "../../platform/context/background.ts";
import { type Context, isTrusted } from "../../platform/context/context.ts";
import { afterCommit } from "../../platform/context/transaction.ts";
import { featuresOf } from "../../platform/feature/feature.ts";
import { english } from "../../platform/wording/strings.ts";

/** Tells a person of something that was added to their account. What an operator or server code adds is theirs to announce. */
export function notify(tx: Context, usrId: string, what: string): void {
  if (isTrusted(tx.actor) || !canSendMail(tx.settings)) return;
  afterCommit(tx, async (context) => mailNotice(context, await provedAddresses(context, usrId), what));
}

/** Tells a person that they lost a way to sign in, whoever took it. Call it first where their address may go with it. */
export async function notifyOfLoss(tx: Context, usrId: string, what: string): Promise<void> {
  notifyAddresses(tx, await provedAddresses(tx, usrId), what);
}

export function notifyAddresses(tx: Context, addresses: string[], what: string): void {
  if (canSendMail(tx.settings)) afterCommit(tx, async (context) => mailNotice(context, addresses, what));
}

export async function hasAccessTokens(context: Context, usrId: string): Promise<boolean> {
  for (const { hasTokens } of featuresOf(context.settings)) if (await hasTokens?.(context, usrId)) return true;
  return false;
}

/** Access tokens outlive a password, and whoever knew the old one may have made some. */
export async function notifyOfNewPassword(tx: Context, usrId: string): Promise<void> {
  await notifyOfLoss(
    tx,
    usrId,
    (await hasAccessTokens(tx, usrId))
      ? english(
          "Your password was changed. Your access tokens still work: revoke any that you do not need on your account page.",
        )
      : english("Your password was changed."),
  );
}

async function provedAddresses({ db }: Context, usrId: string): Promise<string[]> {
  const { identifier, type, status, verifiedAt } = credentials;
  const rows = await db
    .selectDistinct({ identifier })
    .from(credentials)
    .where(and(eq(credentials.usrId, usrId), ne(type, "passkey"), ne(status, "revoked"), isNotNull(verifiedAt)));
  return rows.map((row) => row.identifier).filter(isEmail);
}

/** It delays no answer. */
function mailNotice(context: Context, addresses: string[], what: string): void {
  for (const address of addresses)
    inBackground(context.settings, "A notice was not mailed", () =>
      sendMail(context, noticeMail(context, address, what)),
    );
}
