import type { ReactNode } from "react";
import type { SignInMethod } from "../../lib/identity/credentials/own-credentials.ts";
import { limits } from "../../lib/input/limits.ts";
import { requireUser } from "../../lib/next/visitor.ts";
import { FieldsForm } from "../fields/fields-form.tsx";
import { currentPasswordInput } from "../screen/inputs.ts";
import { cursorValue, type Host, type HostWithUser, type QueryProps } from "../screen/screen.ts";
import { ConfirmButton } from "../ui/confirm.tsx";
import { DownloadButton } from "../ui/download-button.tsx";
import { Field, Form, SubmitButton } from "../ui/form.tsx";
import { Page, RowText, Section } from "../ui/layout.tsx";
import { AccountClients } from "./clients.tsx";
import { AccountFactors } from "./factors.tsx";
import { AccountSessions } from "./sessions.tsx";
import { AccountEmail, AccountPassword, AccountSignInMethods } from "./sign-in-methods.tsx";
import { AccountTokens } from "./tokens.tsx";

export async function Account(host: Host, props: QueryProps): Promise<ReactNode> {
  const { runtime, api, t } = host;
  const user = await requireUser(runtime);
  const { credentials: methods } = await api.listMyCredentials({});
  const section = { ...host, user };
  return (
    <Page title={t("Account")} description={user.email && t("Signed in as {email}.", { email: user.email })}>
      <AccountProfile {...section} />
      <AccountEmail {...section} />
      <AccountPassword {...section} methods={methods} />
      <AccountSignInMethods {...section} methods={methods} />
      <AccountFactors {...section} />
      <AccountSessions {...section} cursor={await cursorValue(props, "sessions", "ses")} />
      <AccountClients {...section} />
      <AccountTokens {...section} cursor={await cursorValue(props, "tokens", "pat")} />
      <AccountExport {...section} />
      <AccountDeletion {...section} methods={methods} />
    </Page>
  );
}

export function AccountProfile(host: HostWithUser): ReactNode {
  const { action, t, user } = host;
  return (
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
      <FieldsForm {...host} owner="user" id={user.id} />
    </Section>
  );
}

export function AccountExport({ action, t, user }: HostWithUser): ReactNode {
  return (
    <Section title={t("Your data")}>
      <Form action={action} hidden={{ intent: "exportAccount", usr_id: user.id }} className="ft-list ft-row">
        <RowText
          title={t("Download your data")}
          detail={t("Your profile, sign-ins, memberships and activity, as JSON.")}
        />
        <DownloadButton label={t("Download")} saveLabel={t("Save the file")} />
      </Form>
    </Section>
  );
}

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
