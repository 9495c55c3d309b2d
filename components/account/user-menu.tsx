import Link from "next/link";
import type { ReactNode } from "react";
import { usesMailbox } from "../../lib/mail/send-mail.ts";
import { currentUser } from "../../lib/next/visitor.ts";
import type { Host } from "../screen/screen.ts";
import { personName } from "../screen/wording.ts";
import { ActionButton } from "../ui/action-button.tsx";
import { Form } from "../ui/form.tsx";
import { Avatar } from "../ui/layout.tsx";
import { Menu } from "../ui/menu.tsx";
import { SessionBeacon } from "../ui/session-beacon.tsx";

export async function UserMenu({ runtime, action, t }: Host): Promise<ReactNode> {
  const user = await currentUser(runtime);
  if (!user) return <SessionBeacon usrId={null} />;
  return (
    <div className="ft">
      <SessionBeacon usrId={user.id} />
      {user.actedBy && (
        <div role="status" className="ft-acting">
          <span>
            {t("You are acting as {name}. Every change is recorded.", { name: user.email ?? personName(t, user) })}
          </span>
          <ActionButton action={action} hidden={{ intent: "stopActing" }}>
            {t("Stop acting")}
          </ActionButton>
        </div>
      )}
      <Menu label={t("Account menu")} summary={<Avatar name={personName(t, user)} />}>
        <p>
          <span className="ft-truncate">{user.email ?? personName(t, user)}</span>
        </p>
        <hr />
        <Link href={runtime.settings.paths.account}>{t("Account")}</Link>
        {usesMailbox(runtime.settings) && <Link href={runtime.settings.paths.mailbox}>{t("Development mailbox")}</Link>}
        <Form action={action} hidden={{ intent: "signOut" }} className="ft-inline">
          <button type="submit">{t("Sign out")}</button>
        </Form>
      </Menu>
    </div>
  );
}
