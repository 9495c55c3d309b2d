import type { ReactNode } from "react";
import { hasActivePats } from "../../lib/features/access-tokens/pats.ts";
import type { SignInMethod } from "../../lib/identity/credentials/own-credentials.ts";
import { limits } from "../../lib/input/limits.ts";
import { withContext } from "../../lib/instance/runtime.ts";
import { currentPasswordInput, emailInput, newPasswordInput } from "../screen/inputs.ts";
import { rich } from "../screen/rich.tsx";
import type { HostWithUser } from "../screen/screen.ts";
import { ProviderButtons } from "../sign-in/first-step.tsx";
import { RevokeTokensChoice } from "../sign-in/revoke-tokens-choice.tsx";
import { ActionButton } from "../ui/action-button.tsx";
import { ConfirmButton } from "../ui/confirm.tsx";
import { Field, Form, SubmitButton } from "../ui/form.tsx";
import { KeyButton } from "../ui/key-button.tsx";
import { List, RowText, Section } from "../ui/layout.tsx";

interface Props extends HostWithUser {
  methods: SignInMethod[];
}

export function AccountEmail({ action, t, returnTo, user: { email, emailVerified } }: HostWithUser): ReactNode {
  return (
    <Section title={t("Email")}>
      <div className="ft-list ft-row">
        <RowText
          title={
            <>
              {email ?? t("No address yet")}{" "}
              {email && <span className="ft-badge">{emailVerified ? t("Verified") : t("Not verified")}</span>}
            </>
          }
          detail={
            email &&
            !emailVerified &&
            t(
              "Until you verify it, signing in by mail or through a provider from a new browser can remove your other ways in.",
            )
          }
        />
        <div className="ft-row-controls">
          {email && !emailVerified && (
            <ActionButton action={action} hidden={{ intent: "changeEmail", email, return_to: returnTo }}>
              {t("Verify")}
            </ActionButton>
          )}
          <ConfirmButton
            label={email ? t("Change") : t("Add")}
            spokenLabel={email ? t("Change address") : t("Add address")}
            id="ft-change-email"
            tone="primary"
            action={action}
            hidden={{ intent: "changeEmail", return_to: returnTo }}
            title={t("A new address")}
            confirmLabel={t("Send a code")}
          >
            <p>
              {t(
                "Nothing changes until you enter the code that we send to it. From then on, the old address no longer signs you in.",
              )}
            </p>
            <Field label={t("New address")} name="email" autoComplete="email" {...emailInput} />
          </ConfirmButton>
        </div>
      </div>
    </Section>
  );
}

export async function AccountPassword({ runtime, action, t, user, methods }: Props): Promise<ReactNode> {
  if (!runtime.settings.signIn.password || !user.email) return null;
  const hasPassword = methods.some(({ kind }) => kind === "password");
  const hasTokens = await withContext(runtime, (context) => hasActivePats(context, user.id));
  return (
    <Section
      title={t("Password")}
      description={
        hasPassword
          ? t("Changing it signs out your other devices.")
          : t("You have none. Setting one signs out your other devices.")
      }
    >
      <Form action={action} hidden={{ intent: "changePassword" }} className="ft-form ft-panel">
        {/* Tells a password manager which entry to update. */}
        <input hidden readOnly name="username" autoComplete="username" value={user.email} />
        {hasPassword && <Field label={t("Current password")} {...currentPasswordInput} />}
        <Field label={t("New password")} name="new_password" {...newPasswordInput(t)} />
        {hasTokens && <RevokeTokensChoice t={t} />}
        <SubmitButton>{hasPassword ? t("Change password") : t("Set password")}</SubmitButton>
      </Form>
    </Section>
  );
}

/** Every way in but those under the account's own address, so that none can be there unseen. */
export function AccountSignInMethods({ user, methods, ...host }: Props): ReactNode {
  const { action, t } = host;
  const { passkeys, providers } = host.runtime.settings.signIn;
  const others = methods.filter(
    ({ kind, credential }) => kind === "passkey" || kind === "provider" || credential.identifier !== user.email,
  );
  if (others.length === 0 && !passkeys && providers.length === 0) return null;
  const kinds = { passkey: t("Passkey"), provider: t("Linked account"), password: t("Password"), mail: t("Address") };
  return (
    <Section title={t("Other ways to sign in")}>
      <List>
        {others.map(({ credential: { id, identifier, createdAt }, kind, name: given }) => {
          const name = given ?? (kind === "passkey" ? t("Passkey") : identifier);
          return (
            <li key={id} className="ft-row">
              <RowText title={name} detail={rich(t("{kind} · added {time}"), { kind: kinds[kind], time: createdAt })} />
              <div className="ft-row-controls">
                {kind === "passkey" && (
                  <ConfirmButton
                    label={t("Rename")}
                    spokenLabel={t("Rename {name}", { name })}
                    id={`rename-${id}`}
                    tone="primary"
                    action={action}
                    hidden={{ intent: "renameCredential", cred_id: id }}
                    title={t("Rename this passkey")}
                    confirmLabel={t("Save name")}
                  >
                    <Field
                      label={t("Passkey name")}
                      name="name"
                      defaultValue={name}
                      maxLength={limits.nameLength}
                      autoComplete="off"
                      required
                    />
                  </ConfirmButton>
                )}
                <ConfirmButton
                  label={t("Remove")}
                  spokenLabel={t("Remove {name}", { name })}
                  id={id}
                  action={action}
                  hidden={{ intent: "removeCredential", cred_id: id }}
                  title={t("Remove {name}?", { name })}
                  confirmLabel={t("Remove it")}
                >
                  <p>
                    {t(
                      "You can no longer sign in with it. Every session that it opened ends, this one too if you signed in with it.",
                    )}
                  </p>
                </ConfirmButton>
              </div>
            </li>
          );
        })}
      </List>
      <div className="ft-buttons">
        {passkeys && (
          <Form action={action} className="ft-inline">
            <KeyButton begin="beginAddPasskey" finish="addPasskey">
              {t("Add a passkey")}
            </KeyButton>
          </Form>
        )}
        <ProviderButtons {...host} returnTo={host.returnTo ?? host.runtime.settings.paths.account} link="yes" />
      </div>
    </Section>
  );
}
