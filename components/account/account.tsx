import type { ReactNode } from "react";
import { limits } from "../../lib/input/limits.ts";
import { operations } from "../../lib/instance/built-in.ts";
import { callOperation } from "../../lib/next/call-operation.ts";
import { requireUser } from "../../lib/next/visitor.ts";
import { currentPasswordInput } from "../screen/inputs.ts";
import { cursorValue, type Host, type QueryProps } from "../screen/screen.ts";
import { Confirm } from "../ui/confirm.tsx";
import { DownloadButton } from "../ui/download-button.tsx";
import { Field, Form, SubmitButton } from "../ui/form.tsx";
import { Page, RowText, Section } from "../ui/layout.tsx";
import { AccountClients } from "./clients.tsx";
import { AccountFactors } from "./factors.tsx";
import { AccountSessions } from "./sessions.tsx";
import { AccountEmail, AccountPassword, AccountWaysIn } from "./sign-in-methods.tsx";
import { AccountTokens } from "./tokens.tsx";

export async function Account(host: Host, props: QueryProps): Promise<ReactNode> {
  const { runtime, action, t } = host;
  const user = await requireUser(runtime);
  const { credentials: waysIn } = await callOperation(runtime, operations.listMyCredentials, {});
  return (
    <Page title={t("Account")} description={user.email && t("Signed in as {email}.", { email: user.email })}>
      <Section title={t("Profile")}>
        <Form action={action} hidden={{ intent: "updateProfile", usr_id: user.id }} className="ft-form ft-panel">
          <Field
            label={t("Name")}
            name="display_name"
            autoComplete="name"
            maxLength={limits.nameLength}
            defaultValue={user.displayName ?? ""}
          />
          <SubmitButton>{t("Save")}</SubmitButton>
        </Form>
      </Section>

      <AccountEmail host={host} user={user} />
      <AccountPassword host={host} user={user} waysIn={waysIn} />
      <AccountWaysIn host={host} user={user} waysIn={waysIn} />
      <AccountFactors host={host} user={user} />
      <AccountSessions host={host} user={user} cursor={await cursorValue(props, "sessions", "ses")} />
      <AccountClients host={host} usrId={user.id} />
      <AccountTokens host={host} usrId={user.id} cursor={await cursorValue(props, "tokens", "pat")} />

      <Section title={t("Your data")}>
        <Form action={action} hidden={{ intent: "exportAccount", usr_id: user.id }} className="ft-list ft-row">
          <RowText
            title={t("Download your data")}
            detail={t("Your profile, sign-ins, memberships and activity, as JSON.")}
          />
          <DownloadButton label={t("Download")} saveLabel={t("Save the file")} />
        </Form>
      </Section>

      <Section title={t("Danger zone")}>
        <div className="ft-list ft-row">
          <RowText
            title={t("Delete your account")}
            detail={t("You leave every organization, and your personal data is erased. This cannot be undone.")}
          />
          <button type="button" className="ft-button" data-tone="warning" popoverTarget="ft-delete-account">
            {t("Delete")}
          </button>
          <Confirm
            id="ft-delete-account"
            action={action}
            hidden={{ intent: "deleteAccount", usr_id: user.id }}
            title={t("Delete your account?")}
            confirmLabel={t("Delete account")}
          >
            <p>{t("If you are an organization's only owner, transfer or delete it first.")}</p>
            {waysIn.some(({ kind }) => kind === "password") && (
              <Field label={t("Your password")} {...currentPasswordInput} />
            )}
          </Confirm>
        </div>
      </Section>
    </Page>
  );
}
