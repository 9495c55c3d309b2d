import type { ReactNode } from "react";
import type { RemovedAccess } from "../../lib/accounts/sign-in/evidence.ts";
import { currentPasswordInput } from "../screen/inputs.ts";
import { Field, Form, SubmitButton } from "../ui/form.tsx";
import { Card } from "../ui/layout.tsx";
import { BackToSignIn, type Step } from "./step.tsx";

interface Props {
  step: Step;
  hidden: Record<string, string | null>;
  atRisk: RemovedAccess[];
}

/** For someone who has proved an address whose account never verified it, in a browser that the account does not know. */
export function KeepSignInMethods({ step, hidden, atRisk }: Props): ReactNode {
  const { action, t } = step;
  const names = {
    password: t("Its password"),
    passkey: t("Its passkeys"),
    provider: t("Its linked accounts"),
    token: t("Its access tokens"),
  };
  const hasPassword = atRisk.includes("password");
  return (
    <Card
      title={t("Did you make this account?")}
      description={t(
        "Its address was never verified, so someone else could have. Unless you show that it was you, going on removes:",
      )}
      footer={<BackToSignIn {...step} />}
    >
      <ul className="ft-list">
        {atRisk.map((way) => (
          <li key={way} className="ft-row">
            {names[way]}
          </li>
        ))}
      </ul>
      {hasPassword ? (
        <Form action={action} hidden={{ intent: "answerClaim", ...hidden }}>
          <Field label={t("Password")} {...currentPasswordInput} />
          <SubmitButton>{t("Keep everything")}</SubmitButton>
        </Form>
      ) : (
        <p>{t("To keep everything, go back and sign in as you did before, or use a browser in which you have.")}</p>
      )}
      <Form action={action} hidden={{ intent: "answerClaim", remove_others: "yes", ...hidden }}>
        <SubmitButton tone="plain">{t("Remove and sign in")}</SubmitButton>
      </Form>
    </Card>
  );
}
