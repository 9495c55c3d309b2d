import type { ReactNode } from "react";
import type { SignInMethod } from "../../lib/identity/credentials/own-credentials.ts";
import { currentPasswordInput } from "../screen/inputs.ts";
import type { HostWithUser } from "../screen/screen.ts";
import { ConfirmButton } from "../ui/confirm.tsx";
import { Field } from "../ui/form.tsx";
import { RowText, Section } from "../ui/layout.tsx";

export function AccountDeletion({
  action,
  t,
  closed,
  user,
  methods,
}: HostWithUser & { methods: SignInMethod[] }): ReactNode {
  if (closed.includes("eraseUser")) return null;
  return (
    <Section title={t("Danger zone")}>
      <div className="ft-list ft-row">
        <RowText
          title={t("Delete your account")}
          detail={t("You leave every organization, and your personal data is erased. This cannot be undone.")}
        />
        <ConfirmButton
          label={t("Delete")}
          buttonTone="warning"
          id="ft-delete-account"
          action={action}
          hidden={{ intent: "deleteAccount", usr_id: user.id }}
          title={t("Delete your account?")}
          confirmLabel={t("Delete account")}
        >
          <p>{t("If you are an organization's only owner, transfer or delete it first.")}</p>
          {methods.some(({ kind }) => kind === "password") && (
            <Field label={t("Your password")} {...currentPasswordInput} />
          )}
        </ConfirmButton>
      </div>
    </Section>
  );
}
