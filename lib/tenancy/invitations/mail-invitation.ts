import { eq } from "drizzle-orm";
import { invitations } from "../../db/schema.ts";
import { describePeople } from "../../identity/users/people.ts";
import { tokenMatches } from "../../ids/tokens.ts";
import { isEmail } from "../../input/email.ts";
import { withQuery } from "../../input/return-path.ts";
import { invitationMail } from "../../mail/invitation-mail.ts";
import { sendMail } from "../../mail/send-mail.ts";
import type { Context } from "../../platform/context/context.ts";
import { afterCommit } from "../../platform/context/transaction.ts";
import { publicUrl } from "../../platform/settings/address.ts";
import { invitationPath } from "../../platform/settings/links.ts";
import { getOrg } from "../rows/org-rows.ts";
import { findInvitationRow } from "./invitation-rows.ts";

/** A mail that fails leaves `mailedAt` empty, which the members screen shows beside "Resend". */
export function mailInvitationAfterCommit(tx: Context, invId: string, token: string): void {
  afterCommit(tx, async (context) => {
    // Read again: the host may have rolled back to a savepoint and still committed.
    const row = await findInvitationRow(context, invId);
    if (row?.status !== "pending" || !tokenMatches(token, row.tokenHash) || !isEmail(row.identifier)) return;

    const inviter = (await describePeople(context, [row.invitedBy])).get(row.invitedBy);
    const message = invitationMail(context, {
      to: row.identifier,
      orgName: (await getOrg(context, row)).name,
      inviterName: inviter?.displayName || (inviter?.email ?? null),
      role: row.role,
      link: publicUrl(
        context.settings,
        withQuery(invitationPath(context.settings.paths, invId), { token, return_to: row.returnTo }),
      ),
      expiresAt: row.expiresAt,
    });
    await sendMail(context, message);
    await context.db.update(invitations).set({ mailedAt: context.settings.now() }).where(eq(invitations.id, invId));
  });
}
