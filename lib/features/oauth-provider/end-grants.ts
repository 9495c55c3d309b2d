import { and, inArray, isNull, lte, type SQL, sql } from "drizzle-orm";
import { inBackground } from "../../platform/context/background.ts";
import { type Context, secondsFromNow } from "../../platform/context/context.ts";
import { afterCommit } from "../../platform/context/transaction.ts";
import { logWarning } from "../../platform/telemetry/log.ts";
import { findClient } from "./client-rows.ts";
import { signToken } from "./keys.ts";
import { oauthClients, oauthGrants } from "./tables.ts";

type GrantRow = typeof oauthGrants.$inferSelect;

const [timeoutMs, retrySeconds, giveUpSeconds, sentAtOnce] = [3000, 60, 60 * 60, 50];

/** Ends their tokens. With `tell`, each client that has a back-channel address hears of it after the commit. */
export async function endGrants(tx: Context, condition: SQL | undefined, { tell = true } = {}): Promise<number> {
  const now = tx.settings.now();
  const listens = sql`exists (select from ${oauthClients} as client
    where client.id = ${oauthGrants}.client_id and backchannel_logout_uri is not null)`;
  const ended = await tx.db
    .update(oauthGrants)
    .set({
      endedAt: now,
      sealedKey: null,
      noticeDueAt: tell ? sql`case when ${listens} then ${now.toISOString()}::text::timestamptz end` : null,
    })
    .where(and(condition, isNull(oauthGrants.endedAt)))
    .returning({ id: oauthGrants.id, noticeDueAt: oauthGrants.noticeDueAt });
  const told = ended.filter(({ noticeDueAt }) => noticeDueAt).map(({ id }) => id);
  if (told.length > 0)
    afterCommit(tx, async (context) =>
      inBackground(context.settings, "Back-channel logout failed", () =>
        sendLogoutNotices(context, inArray(oauthGrants.id, told.slice(0, sentAtOnce))),
      ),
    );
  return ended.length;
}

/** OpenID Connect Back-Channel Logout. A notice that fails is tried each minute for an hour, by whichever node comes by. */
export async function sendLogoutNotices(context: Context, condition?: SQL): Promise<void> {
  const { db, settings } = context;
  if (!settings.oauth) return;
  const due = db.$with("due").as(
    db
      .select({ id: oauthGrants.id })
      .from(oauthGrants)
      .where(and(lte(oauthGrants.noticeDueAt, settings.now()), condition))
      .orderBy(oauthGrants.noticeDueAt)
      .limit(sentAtOnce)
      .for("update", { skipLocked: true }),
  );
  const claimed = await db
    .with(due)
    .update(oauthGrants)
    .set({ noticeDueAt: secondsFromNow(context, retrySeconds) })
    .where(inArray(oauthGrants.id, db.select().from(due)))
    .returning();

  // A client hears once of a session, however many grants it had in it.
  const notices = new Map(claimed.map((grant) => [`${grant.clientId} ${grant.sesId}`, grant]));
  const sending = [...notices.values()].map(async (grant) => {
    if (!(await isTaken(context, grant))) {
      if ((grant.endedAt as Date) > secondsFromNow(context, -giveUpSeconds)) return;
      logWarning(settings, `Client ${grant.clientId} did not take its back-channel logout for an hour.`);
    }
    const same = claimed.filter(({ clientId, sesId }) => clientId === grant.clientId && sesId === grant.sesId);
    const grantIds = same.map(({ id }) => id);
    await db.update(oauthGrants).set({ noticeDueAt: null }).where(inArray(oauthGrants.id, grantIds));
  });
  await Promise.all(sending);
}

async function isTaken(context: Context, { clientId, usrId, sesId }: GrantRow): Promise<boolean> {
  const address = (await findClient(context, clientId))?.backchannelLogoutUri;
  if (!address) return true;
  const events = { "http://schemas.openid.net/event/backchannel-logout": {} };
  const token = await signToken(context, "logout+jwt", { aud: clientId, sub: usrId, sid: sesId, events }, 120);
  const response = await fetch(address, {
    method: "POST",
    body: new URLSearchParams({ logout_token: token }),
    redirect: "manual",
    signal: AbortSignal.timeout(timeoutMs),
  }).catch(() => undefined);
  response?.body?.cancel().catch(() => {});
  return response?.ok ?? false;
}
