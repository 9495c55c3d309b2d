import type { ReactNode } from "react";
import { byAge, listView } from "../screen/list-view.ts";
import { rich } from "../screen/rich.tsx";
import type { HostWithUser } from "../screen/screen.ts";
import { deviceName } from "../screen/wording.ts";
import { ActionButton } from "../ui/action-button.tsx";
import { ConfirmButton } from "../ui/confirm.tsx";
import { RowText, Section } from "../ui/layout.tsx";
import { PagedList } from "../ui/paged-list.tsx";

export async function AccountSessions({
  api,
  action,
  t,
  closed,
  user,
  searchParams,
}: HostWithUser): Promise<ReactNode> {
  if (closed.includes("listMySessions")) return null;
  const list = await listView(await searchParams(), { name: "sessions", orders: byAge(t) }, api.listMySessions);
  return (
    <Section title={t("Sessions")} description={t("Where you are signed in.")}>
      <PagedList list={list} label={t("Search sessions")} empty="">
        {list.data.map(({ id, userAgent, ip, createdAt, actedBy }) => (
          <li key={id} className="ft-row">
            <RowText
              title={
                <>
                  {actedBy ? t("An operator, acting as you") : deviceName(t, userAgent)}{" "}
                  {id === user.sessionId && <span className="ft-badge">{t("This device")}</span>}
                </>
              }
              detail={rich(`${t("Since {time}")}{address}`, {
                time: createdAt,
                address: ip && ` · ${ip.replace(/^::ffff:/, "")}`,
              })}
            />
            {id !== user.sessionId && (
              <ActionButton action={action} hidden={{ intent: "revokeSession", ses_id: id }}>
                {t("End session")}
              </ActionButton>
            )}
          </li>
        ))}
      </PagedList>
      <div>
        <ConfirmButton
          label={t("Sign out everywhere")}
          id="ft-sign-out-everywhere"
          action={action}
          hidden={{ intent: "signOutEverywhere", usr_id: user.id }}
          title={t("Sign out everywhere?")}
          confirmLabel={t("End all sessions")}
        >
          <p>{t("Every device is signed out, this one too.")}</p>
        </ConfirmButton>
      </div>
    </Section>
  );
}
