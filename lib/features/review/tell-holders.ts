// An owner can suspend someone, take over their private documents and reinstate them. And whoever manages a parent can
// move it, with all that lies in it, to an org of their own, whose trail nobody else reads. So the holders are told.
import { sql } from "drizzle-orm";
import { type Given, givenColumns, tuplesOn } from "../../authorization/holdings/given-tuples.ts";
import { batchesOf, keyOf } from "../../authorization/holdings/in-batches.ts";
import { type ObjectRef, ownId } from "../../authorization/model/names.ts";
import { makesManagers } from "../../authorization/tuples/entitlement.ts";
import { queryRows } from "../../db/database.ts";
import { remembered } from "../../db/remembered.ts";
import { describePeople, describePerson } from "../../identity/users/people.ts";
import { languageOf, layOut, oneLine } from "../../mail/layout.ts";
import { canSendMail, type Message, sendMail } from "../../mail/send-mail.ts";
import { inBackground } from "../../platform/context/background.ts";
import { type Context, isTrusted } from "../../platform/context/context.ts";
import { afterCommit } from "../../platform/context/transaction.ts";
import { publicUrl } from "../../platform/settings/address.ts";
import { translator } from "../../platform/wording/strings.ts";
import type { Org } from "../../tenancy/rows/org-rows.ts";
import { asRows } from "./unmanaged.ts";

const mailsAtOnce = 10;

/** Mails each user whose name still stands on these as a manager. What server code takes over is its own to announce. */
export async function tellHolders(tx: Context, org: Org, takerId: string, objects: ObjectRef[]): Promise<void> {
  if (isTrusted(tx.actor) || !canSendMail(tx.settings)) return;
  const grants = await queryRows<Given>(
    tx.db,
    sql`select ${givenColumns} from ${asRows(objects)} as object (type, id), lateral ${tuplesOn(tx, "object.type", "object.id")} as given
      where given.subject_type = 'usr' and given.subject_relation = ''`,
  );
  const held = new Map<string, Set<string>>();
  for (const grant of grants) {
    const usrId = ownId("usr", "usr", grant.subjectId);
    if (usrId && usrId !== takerId && makesManagers(tx, grant))
      remembered(held, usrId, () => new Set<string>()).add(keyOf(grant));
  }
  if (held.size === 0) return;
  afterCommit(tx, async (context) => {
    const { displayName, email } = await describePerson(context, takerId);
    const names = { org: org.name, actor: displayName || email };
    const messages = [...(await describePeople(context, [...held.keys()]))].flatMap(([usrId, { email: to }]) =>
      to ? takeOverMail(context, { to, count: held.get(usrId)?.size ?? 0, ...names }) : [],
    );
    inBackground(context.settings, "A notice was not mailed", async () => {
      const results: PromiseSettledResult<unknown>[] = [];
      for (const batch of batchesOf(messages, mailsAtOnce))
        results.push(...(await Promise.allSettled(batch.map((message) => sendMail(context, message)))));
      const failure = results.find((result) => result.status === "rejected");
      if (failure) throw failure.reason;
    });
  });
}

type Facts = { to: string; count: number } & Record<"org" | "actor", string | null>;

function takeOverMail({ settings, client }: Context, { to, count, ...names }: Facts): Message {
  const t = translator(settings.strings, client?.headers);
  const org = oneLine(names.org) || t("an organization");
  const actor = oneLine(names.actor) || t("Someone");
  const heading = t("What you managed in {org} was taken over", { org });
  return layOut({
    language: languageOf(t),
    to,
    subject: heading,
    heading,
    lead: t("{actor} took over {count} of your items, and can now open them.", { actor, count }),
    action: {
      label: t("Open {app}", { app: settings.appName }),
      prompt: t("Or open:"),
      link: publicUrl(settings, settings.paths.home),
    },
    smallPrint: t("Each of them is recorded in the organization's audit trail."),
  });
}
