import { notFound } from "next/navigation";
import { connection } from "next/server";
import type { ReactNode } from "react";
import { withContext } from "../../lib/instance/runtime.ts";
import { readMailbox, usesMailbox } from "../../lib/mail/send-mail.ts";
import { rich } from "../screen/rich.tsx";
import type { Host } from "../screen/screen.ts";
import { Page, RowText } from "../ui/layout.tsx";

/** Open to anyone in development, and a 404 in production. */
export async function Mailbox({ runtime, t }: Host): Promise<ReactNode> {
  await connection();
  if (!usesMailbox(runtime.settings)) notFound();
  const mails = await withContext(runtime, readMailbox);
  return (
    <Page
      title={t("Development mailbox")}
      description={t("Mail lands here until SMTP_URL is set. Open a link in a private window to be its recipient.")}
    >
      {mails.length === 0 && <p className="ft-empty">{t("No mail yet.")}</p>}
      {mails.map(({ id, to, subject, text, sentAt }) => (
        <article key={id} className="ft-list">
          <div className="ft-row">
            <RowText title={subject} detail={rich(t("To {address} · {time}"), { address: to, time: sentAt })} />
          </div>
          <div className="ft-mail">{text.trim().split("\n").map(linked)}</div>
        </article>
      ))}
    </Page>
  );
}

// Our links stand on a line of their own, where no name can.
function linked(line: string, position: number): ReactNode {
  return <p key={position}>{/^https?:\/\/\S+$/.test(line) ? <a href={line}>{line}</a> : line}</p>;
}
