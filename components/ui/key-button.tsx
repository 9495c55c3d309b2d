"use client";

import type {
  PublicKeyCredentialCreationOptionsJSON,
  PublicKeyCredentialRequestOptionsJSON,
} from "@simplewebauthn/browser";
import { type MouseEvent, type ReactNode, useContext, useEffect, useRef, useState } from "react";
import { useIsClosed } from "./closed.tsx";
import { Status } from "./form.tsx";
import { useText } from "./text.tsx";

interface Props {
  /** The intent that returns the options, and the one that takes the authenticator's answer. */
  begin: string;
  finish: string;
  /** Also offers passkeys in the page's `webauthn` field, without a click. */
  autofill?: boolean;
  tone?: "primary" | "plain";
  children: ReactNode;
}

async function askAuthenticator(options: object, useBrowserAutofill: boolean): Promise<object> {
  const { startAuthentication, startRegistration } = await import("@simplewebauthn/browser");
  if ("user" in options) {
    const { id, response } = await startRegistration({
      optionsJSON: options as PublicKeyCredentialCreationOptionsJSON,
    });
    return {
      credentialIdB64u: id,
      clientDataJsonB64u: response.clientDataJSON,
      attestationObjectB64u: response.attestationObject,
      transports: response.transports,
    };
  }
  const { id, response } = await startAuthentication({
    optionsJSON: options as PublicKeyCredentialRequestOptionsJSON,
    useBrowserAutofill,
  });
  return {
    credentialIdB64u: id,
    clientDataJsonB64u: response.clientDataJSON,
    authenticatorDataB64u: response.authenticatorData,
    signatureB64u: response.signature,
  };
}

/** Runs a WebAuthn ceremony for the form that it stands in. Without JavaScript it is hidden. */
export function KeyButton({ begin, finish, autofill = false, tone = "plain", children }: Props): ReactNode {
  const { action, send, pending } = useContext(Status);
  const t = useText();
  const isClosed = useIsClosed(finish);
  const button = useRef<HTMLButtonElement>(null);
  const isRunning = useRef(false);
  const [problem, setProblem] = useState<string>();

  async function run(isAutofill: boolean): Promise<void> {
    const data = new FormData(button.current?.form ?? undefined);
    data.delete("password");
    data.set("intent", begin);
    const begun = await action?.(null, data);
    // Through the form, so that its error stands beside its field.
    if (!begun?.options) return isAutofill || !begun ? undefined : send?.(data);
    const answer = await askAuthenticator(begun.options, isAutofill);
    for (const [name, value] of Object.entries({ ...begun.values, intent: finish, answer: JSON.stringify(answer) }))
      data.set(name, value);
    send?.(data);
  }

  // One offer, for as long as the page is shown.
  useEffect(() => {
    if (!autofill || isClosed) return;
    const webAuthn = import("@simplewebauthn/browser");
    // Nobody asked for this, so its failure is nobody's problem.
    webAuthn
      .then(async ({ browserSupportsWebAuthnAutofill }) => (await browserSupportsWebAuthnAutofill()) && run(true))
      .catch(() => {});
    return () => void webAuthn.then(({ WebAuthnAbortService }) => WebAuthnAbortService.cancelCeremony());
  }, []);

  function describe(error: unknown): string {
    if (!(error instanceof Error && error.name === "InvalidStateError"))
      return t("That was cancelled or timed out, or this browser cannot do it. Try again, or use another way.");
    return finish === "addKey"
      ? t("This key is added to your account already.")
      : t("This device has a passkey for your account already.");
  }

  function click(event: MouseEvent): void {
    if (isRunning.current || pending || event.detail > 1) return;
    isRunning.current = true;
    setProblem(undefined);
    run(false)
      .finally(() => {
        isRunning.current = false;
      })
      .catch((error: unknown) => {
        // A redirect arrives as an error, and Next.js has acted on it.
        if (!String((error as { digest?: string })?.digest).startsWith("NEXT_REDIRECT")) setProblem(describe(error));
      });
  }

  if (isClosed) return null;
  return (
    <>
      <button
        ref={button}
        type="button"
        className="ft-button ft-needs-script"
        data-tone={tone}
        data-begins={begin}
        aria-disabled={pending}
        onClick={click}
      >
        {children}
      </button>
      {problem && (
        <p role="alert" className="ft-alert">
          {problem}
        </p>
      )}
    </>
  );
}
