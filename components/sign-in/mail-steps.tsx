import Link from "next/link";
import type { ReactNode } from "react";
import { needsPassword } from "../../lib/accounts/methods/mail.ts";
import { pendingMail } from "../../lib/accounts/sign-in/mail-challenge.ts";
import { refusedAsNull } from "../../lib/errors/flametrench-error.ts";
import { withQuery } from "../../lib/input/return-path.ts";
import { withContext } from "../../lib/instance/runtime.ts";
import { usesMailbox } from "../../lib/mail/send-mail.ts";
import { redirectTo } from "../../lib/next/navigation.ts";
import { readCookie } from "../../lib/next/request-state.ts";
import { currentUser } from "../../lib/next/visitor.ts";
import { signInPath, viaSignInPath } from "../../lib/platform/settings/links.ts";
import { english, type Translate } from "../../lib/platform/wording/strings.ts";
import { codeInput, emailInput, newPasswordInput } from "../screen/inputs.ts";
import { rich } from "../screen/rich.tsx";
import { Field, Form, SubmitButton, WhenError } from "../ui/form.tsx";
import { Card } from "../ui/layout.tsx";
import { RevokeTokensChoice } from "./revoke-tokens-choice.tsx";
import { BackToSignIn, DeadEnd, type Step } from "./step.tsx";

function askForMail(purpose: "sign_in" | "reset", title: string, description: string) {
  return async (step: Step): Promise<ReactNode> => {
    const { action, t, returnTo } = step;
    return (
      <Card title={t(title)} description={t(description)} footer={<BackToSignIn {...step} />}>
        <Form action={action} hidden={{ intent: "askForMail", purpose, return_to: returnTo }}>
          <Field label={t("Email")} name="email" autoComplete="username" {...emailInput} />
          <SubmitButton>{t("Send a code")}</SubmitButton>
        </Form>
      </Card>
    );
  };
}

export const AskForCode = askForMail(
  "sign_in",
  english("Sign in by mail"),
  english("We send you a code and a link. Either will do."),
);
export const ForgotPassword = askForMail(
  "reset",
  english("Reset your password"),
  english("We send you a code and a link, to choose a new one with."),
);

const titles = (t: Translate) => ({
  sign_in: t("Sign in"),
  sign_up: t("Finish signing up"),
  reset: t("Choose a new password"),
  address: t("Confirm your address"),
});

/** For the code, or for the mailed link. Showing it uses nothing up. */
export async function AnswerMail(step: Step): Promise<ReactNode> {
  const { runtime, action, t, returnTo, query } = step;
  const [token, challenge] = [await query("token"), await readCookie(runtime, "mail")];
  const pending = await withContext(runtime, (context) => pendingMail(context, { token, challenge })).catch(
    refusedAsNull,
  );
  if (!pending) {
    const message = t("The code or link has expired, or was already used. Ask for a new one.");
    return <DeadEnd {...step} title={t("This no longer works")} message={message} />;
  }
  const { purpose, email, arrival } = pending;
  if (purpose === "address" && !(await currentUser(runtime)))
    return redirectTo(
      runtime.settings,
      signInPath(runtime.settings.paths, withQuery(runtime.settings.paths.signInSteps, { step: "link", token })),
    );

  const mailbox =
    usesMailbox(runtime.settings) &&
    rich(t("In development it lands in the {mailbox}."), {
      mailbox: (
        <Link href={runtime.settings.paths.mailbox} target="_blank">
          {t("mailbox")}
        </Link>
      ),
    });
  return (
    <Card
      title={token ? titles(t)[purpose] : t("Check your mail")}
      description={
        token ? (
          rich(t("Continue as {email}."), { email: <strong>{email}</strong> })
        ) : (
          <>
            {rich(t("We sent a code to {email}."), { email: <strong>{email}</strong> })} {mailbox}
          </>
        )
      }
      footer={<Link href={viaSignInPath(runtime.settings.paths, returnTo)}>{t("Cancel")}</Link>}
    >
      <Form
        action={action}
        hidden={{
          intent: purpose === "address" ? "confirmEmail" : "confirmMail",
          token,
          return_to: arrival.returnTo ?? returnTo,
        }}
      >
        {!token && <Field label={t("Code")} {...codeInput} />}
        {needsPassword(pending) && (
          <>
            <input hidden readOnly name="username" autoComplete="username" value={email} />
            <Field label={t("New password")} name="new_password" {...newPasswordInput(t)} />
            {purpose === "reset" && <RevokeTokensChoice t={t} />}
          </>
        )}
        <WhenError code="conflict.last_credential">
          <label className="ft-check">
            <input type="checkbox" name="take_address" />
            {t("Take the address anyway.")}
          </label>
        </WhenError>
        <SubmitButton>{t("Continue")}</SubmitButton>
      </Form>
    </Card>
  );
}
