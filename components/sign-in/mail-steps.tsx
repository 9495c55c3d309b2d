import Link from "next/link";
import type { ReactNode } from "react";
import { needsPassword } from "../../lib/accounts/methods/mail.ts";
import { accountAt } from "../../lib/accounts/sign-in/complete-sign-in.ts";
import { type Pending, pendingMail } from "../../lib/accounts/sign-in/mail-challenge.ts";
import { refusedAsNull } from "../../lib/errors/flametrench-error.ts";
import { identifiersOf } from "../../lib/identity/credentials/addresses.ts";
import { withQuery } from "../../lib/input/return-path.ts";
import type { CurrentUser } from "../../lib/instance/guards.ts";
import { withContext } from "../../lib/instance/runtime.ts";
import { usesMailbox } from "../../lib/mail/send-mail.ts";
import { redirectTo } from "../../lib/next/navigation.ts";
import { readCookie } from "../../lib/next/request-state.ts";
import { currentUser, requireUser } from "../../lib/next/visitor.ts";
import { signInPath, viaSignInPath } from "../../lib/platform/settings/links.ts";
import { english, type Translate } from "../../lib/platform/wording/strings.ts";
import { codeInput, emailInput, newPasswordInput } from "../screen/inputs.ts";
import { rich } from "../screen/rich.tsx";
import { personName } from "../screen/wording.ts";
import { Field, Form, SubmitButton, WhenError } from "../ui/form.tsx";
import { Card } from "../ui/layout.tsx";
import { RevokeTokensChoice } from "./revoke-tokens-choice.tsx";
import { BackToSignIn, DeadEnd, type Step } from "./step.tsx";

function askForMail(purpose: "sign_in" | "reset", title: string, description: string) {
  return async (step: Step): Promise<ReactNode> => {
    const { action, t, returnTo } = step;
    const typed = await step.query("login_hint");
    return (
      <Card title={t(title)} description={t(description)} footer={<BackToSignIn {...step} />}>
        <Form action={action} hidden={{ intent: "askForMail", purpose, return_to: returnTo }}>
          <Field label={t("Email")} name="email" defaultValue={typed} autoComplete="username" {...emailInput} />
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
  const [user, { paths }] = [await currentUser(runtime), runtime.settings];
  const here = withQuery(paths.signInSteps, { step: "link", token });
  if (purpose === "address" && !user) return redirectTo(runtime.settings, signInPath(paths, here));
  if (purpose === "address" && user?.id !== pending.usrId) return <ForAnotherAccount {...step} returnTo={here} />;
  const account = token ? await withContext(runtime, (context) => accountAt(context, email)) : undefined;
  if (purpose === "reset" && token && !account) return <NothingToReset {...step} email={email} />;
  const warnings = purpose === "address" ? [] : await surprises(step, pending, user, token ? { account } : undefined);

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
      {warnings.length > 0 && <p role="note">{warnings.join(" ")}</p>}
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
      {!token && (
        <Form action={action} hidden={{ intent: "resendMail" }}>
          <SubmitButton tone="quiet">{t("Resend the code")}</SubmitButton>
        </Form>
      )}
    </Card>
  );
}

/** What going on would do that the person may not expect. Only the link's holder is told, as `proved`, who has the address. */
async function surprises(
  { runtime, t }: Step,
  { purpose, email }: Pending,
  user: CurrentUser | null,
  proved: { account: string | undefined } | undefined,
): Promise<string[]> {
  const said = [];
  const isTheirs = async ({ id }: CurrentUser): Promise<boolean> =>
    proved ? proved.account === id : (await withContext(runtime, (context) => identifiersOf(context, id))).has(email);
  const isOwn = user !== null && (await isTheirs(user));
  if (user && !isOwn)
    said.push(
      t("You are signed in as {name}. Continuing switches this browser to another account.", {
        name: user.email ?? personName(t, user),
      }),
    );
  if (proved && !proved.account && purpose === "sign_in")
    said.push(t("No account uses this address yet. Continuing creates a new one."));
  if (proved?.account && purpose === "sign_up")
    said.push(t("This address has an account already. Continuing signs you in to it."));
  if (!proved && !isOwn && purpose === "sign_in")
    said.push(t("If no account uses this address yet, continuing creates one."));
  return said;
}

async function ForAnotherAccount({ runtime, action, t, returnTo }: Step): Promise<ReactNode> {
  const user = await requireUser(runtime);
  return (
    <Card
      title={t("This mail is for another account")}
      description={t("You are signed in as {name}. Sign in to the account that asked for it.", {
        name: user.email ?? personName(t, user),
      })}
      footer={<Link href={runtime.settings.paths.home}>{t("Cancel")}</Link>}
    >
      <Form action={action} hidden={{ intent: "signOut", return_to: returnTo }}>
        <SubmitButton>{t("Switch account")}</SubmitButton>
      </Form>
    </Card>
  );
}

function NothingToReset({ email, ...step }: Step & { email: string }): ReactNode {
  const { t } = step;
  const message = t("No account uses {email}, so it has no password to reset. Try another address, or sign up.", {
    email,
  });
  return <DeadEnd {...step} title={t("There is no such account")} message={message} />;
}
