import type { ReactNode } from "react";
import type { SignOutReason } from "../../lib/identity/sessions/why-session-ended.ts";
import { readCookie } from "../../lib/next/request-state.ts";
import { english } from "../../lib/platform/wording/strings.ts";
import { Form, SubmitButton } from "../ui/form.tsx";
import type { Step } from "./step.tsx";

const reasons = new Map<string | undefined, string>(
  Object.entries({
    revoked: english("You were signed out, because this session was ended from somewhere else."),
    expired: english("You were signed out, because your session expired."),
    credential_changed: english("You were signed out, because the way that you signed in was changed or removed."),
    suspended: english("You were signed out, because your account was suspended."),
    closed: english("You were signed out, because your account was closed."),
  } satisfies Record<SignOutReason, string>),
);

export async function SignedOutNotice({ runtime, action, t, query }: Step): Promise<ReactNode> {
  if (await readCookie(runtime, "acting")) {
    return (
      <Form action={action} hidden={{ intent: "stopActing" }}>
        <p className="ft-alert">{t("The session in which you acted as a user has ended.")}</p>
        <SubmitButton tone="plain">{t("Stop acting")}</SubmitButton>
      </Form>
    );
  }
  if ((await query("signed_out")) === "deleted")
    return (
      <p role="status" className="ft-alert">
        {t("Your account is deleted.")}
      </p>
    );
  const reason = reasons.get(await query("signed_out"));
  return (
    reason && (
      <p role="alert" className="ft-alert">
        {t(reason)}
      </p>
    )
  );
}
