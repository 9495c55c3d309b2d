// Deleting an org writes one row here, whatever its size. The mail goes out after the answer, a few at a time, and the
// sweep carries on where a node ran out of time, or ended, or the mail server was down.

import { eq, lte } from "drizzle-orm";
import { pageWithin } from "../../db/pages.ts";
import { deletionNotices, memberships } from "../../db/schema.ts";
import { describePeople } from "../../identity/users/people.ts";
import { orgDeletedMail } from "../../mail/org-deleted-mail.ts";
import { canSendMail, sendMail } from "../../mail/send-mail.ts";
import { inBackground } from "../../platform/context/background.ts";
import { type Context, isTrusted, secondsFromNow } from "../../platform/context/context.ts";
import { afterCommit } from "../../platform/context/transaction.ts";
import { logFailure } from "../../platform/telemetry/log.ts";
import { getOrg, type Org } from "../rows/org-rows.ts";

type Notice = typeof deletionNotices.$inferSelect;

const mailsAtOnce = 10;
const longestRunMs = 20_000;
const leaseSeconds = 60;
/** Then those addresses are passed over, so that they do not keep the rest from being told. */
const mostFailedTries = 10;

/** What server code or the operator's token deletes is theirs to announce. */
export async function announceDeletion(tx: Context, orgId: string): Promise<void> {
  if (isTrusted(tx.actor) || !canSendMail(tx.settings)) return;
  await tx.db.insert(deletionNotices).values({ orgId, dueAt: tx.settings.now() });
  afterCommit(tx, sendDeletionNotices);
}

/** Returns as soon as it has started. */
export async function sendDeletionNotices(context: Context): Promise<void> {
  if (!canSendMail(context.settings)) return;
  inBackground(context.settings, "Mailing a deleted org's members failed", async () => {
    const deadline = performance.now() + longestRunMs;
    while (performance.now() < deadline) {
      const notice = await claimNotice(context);
      if (!notice) return;
      await mailNextMembers(context, notice);
    }
  });
}

async function claimNotice(context: Context): Promise<Notice | undefined> {
  const due = context.db
    .select({ orgId: deletionNotices.orgId })
    .from(deletionNotices)
    .where(lte(deletionNotices.dueAt, context.settings.now()))
    .orderBy(deletionNotices.dueAt)
    .limit(1)
    .for("update", { skipLocked: true });
  const [notice] = await context.db
    .update(deletionNotices)
    .set({ dueAt: secondsFromNow(context, leaseSeconds) })
    .where(eq(deletionNotices.orgId, due))
    .returning();
  return notice;
}

async function mailNextMembers(context: Context, { orgId, mailedUpTo, failedTries }: Notice): Promise<void> {
  const { db, settings } = context;
  const org = await getOrg(context, { orgId });
  // The memberships that ended with the org, and not before it.
  const rows = await pageWithin(
    db.select().from(memberships).$dynamic(),
    memberships.id,
    { owner: [memberships.orgId, orgId], where: eq(memberships.updatedAt, org.updatedAt) },
    { cursor: mailedUpTo, limit: mailsAtOnce },
  );
  const batch = rows.slice(0, mailsAtOnce);
  const wentOut = await mailPeople(
    context,
    org,
    batch.map(({ usrId }) => usrId),
  );

  const isThis = eq(deletionNotices.orgId, orgId);
  if (!wentOut && failedTries < mostFailedTries)
    await db
      .update(deletionNotices)
      .set({ failedTries: failedTries + 1, dueAt: secondsFromNow(context, leaseSeconds * 2 ** failedTries) })
      .where(isThis);
  else if (rows.length === batch.length) await db.delete(deletionNotices).where(isThis);
  else
    await db
      .update(deletionNotices)
      .set({ mailedUpTo: batch.at(-1)?.id, failedTries: 0, dueAt: settings.now() })
      .where(isThis);
}

/** False if every mail failed, which is the server's fault. One that fails among others is its address's. */
async function mailPeople(context: Context, { name, slug }: Org, usrIds: string[]): Promise<boolean> {
  const addresses = [...(await describePeople(context, usrIds)).values()].flatMap(({ email }) => email ?? []);
  const results = await Promise.allSettled(
    addresses.map((to) => sendMail(context, orgDeletedMail(context.settings, to, name || slug))),
  );
  const failures = results.filter((result) => result.status === "rejected");
  if (failures[0]) logFailure(context.settings, "A member of a deleted org was not mailed", failures[0].reason);
  return failures.length === 0 || failures.length < results.length;
}
