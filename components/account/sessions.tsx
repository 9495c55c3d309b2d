import type { ReactNode } from "react";
import { operations } from "../../lib/instance/built-in.ts";
import type { CurrentUser } from "../../lib/instance/guards.ts";
import { callOperation } from "../../lib/next/call-operation.ts";
import { rich } from "../screen/rich.tsx";
import type { Host } from "../screen/screen.ts";
import { deviceName } from "../screen/wording.ts";
import { Confirm } from "../ui/confirm.tsx";
import { Form, SubmitButton } from "../ui/form.tsx";
import { Pager, RowText, Section } from "../ui/layout.tsx";
import { LocalTime } from "../ui/local-time.tsx";

export async function AccountSessions({
  host,
  user,
  cursor,
}: {
  host: Host;
  user: CurrentUser;
  cursor: string | undefined;
}): Promise<ReactNode> {
  const { runtime, action, t } = host;
  const { data, page } = await callOperation(runtime, operations.listMySessions, { cursor });
  return (
    <Section title={t("Sessions")} description={t("Where you are signed in.")}>
      <ul className="ft-list">
        {data.map(({ id, userAgent, ip, createdAt, actedBy }) => (
          <li key={id} className="ft-row">
            <RowText
              title={
                <>
                  {actedBy ? t("An operator, acting as you") : deviceName(t, userAgent)}{" "}
                  {id === user.sessionId && <span className="ft-badge">{t("This device")}</span>}
                </>
              }
              detail={rich(`${t("Since {time}")}{address}`, {
                time: <LocalTime at={createdAt} />,
                address: ip && ` · ${ip.replace(/^::ffff:/, "")}`,
              })}
            />
            {id !== user.sessionId && (
              <Form action={action} hidden={{ intent: "revokeSession", ses_id: id }} className="ft-inline">
                <SubmitButton tone="plain">{t("End session")}</SubmitButton>
              </Form>
            )}
          </li>
        ))}
      </ul>
      <Pager name="sessions" cursor={cursor} nextCursor={page.nextCursor} />
      <div>
        <button type="button" className="ft-button" popoverTarget="ft-sign-out-everywhere">
          {t("Sign out everywhere")}
        </button>
        <Confirm
          id="ft-sign-out-everywhere"
          action={action}
          hidden={{ intent: "signOutEverywhere", usr_id: user.id }}
          title={t("Sign out everywhere?")}
          confirmLabel={t("End all sessions")}
        >
          <p>{t("Every device is signed out, this one too.")}</p>
        </Confirm>
      </div>
    </Section>
  );
}
