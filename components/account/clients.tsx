import type { ReactNode } from "react";
import { operations } from "../../lib/instance/built-in.ts";
import { callOperation } from "../../lib/next/call-operation.ts";
import type { Host } from "../screen/screen.ts";
import { describeScopes } from "../sign-in/client-steps.tsx";
import { ConfirmButton } from "../ui/confirm.tsx";
import { RowText, Section } from "../ui/layout.tsx";

export async function AccountClients({ host, usrId }: { host: Host; usrId: string }): Promise<ReactNode> {
  const { runtime, action, t } = host;
  if (!runtime.settings.oauth) return null;
  const { clients } = await callOperation(runtime, operations.listConnectedClients, { usrId });
  return (
    <Section title={t("Connected apps")} description={t("Other apps that you sign in to with this account.")}>
      {clients.length === 0 ? (
        <p className="ft-empty">{t("No app is connected.")}</p>
      ) : (
        <ul className="ft-list">
          {clients.map(({ clientId, name, scopes }) => (
            <li key={clientId} className="ft-row">
              <RowText title={name} detail={describeScopes(host, scopes).join(" · ")} />
              <ConfirmButton
                label={t("Disconnect")}
                spokenLabel={t("Disconnect {name}", { name })}
                id={`ft-client-${clientId}`}
                action={action}
                hidden={{ intent: "disconnectClient", usr_id: usrId, client_id: clientId }}
                title={t("Disconnect {name}?", { name })}
                confirmLabel={t("Disconnect app")}
              >
                <p>{t("It loses its access on every device, until you sign in to it again.")}</p>
              </ConfirmButton>
            </li>
          ))}
        </ul>
      )}
    </Section>
  );
}
