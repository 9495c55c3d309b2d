import type { ReactNode } from "react";
import type { Factor } from "../../lib/features/mfa/factor-rows.ts";
import { rich } from "../screen/rich.tsx";
import type { HostWithUser } from "../screen/screen.ts";
import { EnrolButtons } from "../sign-in/factor-steps.tsx";
import { ConfirmButton } from "../ui/confirm.tsx";
import { List, RowText, Section } from "../ui/layout.tsx";

export async function AccountFactors({
  runtime,
  api,
  action,
  t,
  closed,
  user,
  returnTo,
}: HostWithUser): Promise<ReactNode> {
  if (closed.includes("listMfaFactors")) return null;
  const { factors } = await api.listMfaFactors({ usrId: user.id });
  const active = factors.filter(({ status }) => status === "active");
  const askedFor = active.filter(({ type }) => type !== "recovery");
  const names = { totp: t("Authenticator app"), webauthn: t("Security key"), recovery: t("Recovery codes") };
  const hasBackup = active.some((factor) => factor.type === "recovery" && factor.remaining > 0);
  const advice = hasBackup ? t("Asked for at every sign-in.") : t("Make recovery codes, in case you lose your device.");

  function afterRemoving({ type }: Factor): string {
    if (type === "recovery") return t("These codes stop working.");
    return askedFor.length === 1
      ? t("It is your last one. Signing in will no longer ask for a second factor, or for a recovery code.")
      : t("You will be asked for one of your others.");
  }
  return (
    <Section
      title={t("Second factors")}
      description={askedFor.length > 0 ? advice : t("With one, a stolen password or mailbox is not enough to sign in.")}
    >
      <List>
        {active.map((factor) => (
          <li key={factor.id} className="ft-row">
            <RowText
              title={names[factor.type]}
              detail={
                factor.type === "recovery"
                  ? askedFor.length > 0
                    ? t("{count} left", { count: factor.remaining })
                    : t("Not asked for until you add another factor")
                  : rich(t("Added {time}"), { time: factor.createdAt })
              }
            />
            <ConfirmButton
              label={t("Remove")}
              spokenLabel={t("Remove {name}", { name: names[factor.type] })}
              id={factor.id}
              action={action}
              hidden={{ intent: "removeFactor", mfa_id: factor.id }}
              title={t("Remove this factor?")}
              confirmLabel={t("Remove factor")}
            >
              <p>{afterRemoving(factor)}</p>
            </ConfirmButton>
          </li>
        ))}
      </List>
      <div className="ft-buttons">
        <EnrolButtons
          t={t}
          action={action}
          hidden={{ usr_id: user.id, account: user.email, return_to: returnTo ?? runtime.settings.paths.account }}
          offersApp={!active.some(({ type }) => type === "totp")}
        />
        {askedFor.length > 0 && (
          <ConfirmButton
            label={t("Make recovery codes")}
            id="ft-recovery-codes"
            tone="primary"
            action={action}
            hidden={{ intent: "makeRecoveryCodes", usr_id: user.id }}
            title={t("Make ten recovery codes?")}
            confirmLabel={t("Make codes")}
          >
            <p>{t("Any earlier ones stop working.")}</p>
          </ConfirmButton>
        )}
      </div>
    </Section>
  );
}
