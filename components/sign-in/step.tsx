import Link from "next/link";
import type { ReactNode } from "react";
import { viaSignInPath } from "../../lib/platform/settings/links.ts";
import type { Host } from "../screen/screen.ts";
import { Card } from "../ui/layout.tsx";
import { AddressLink } from "./address-link.tsx";

/** What each step of the sign-in screen is given. */
export interface Step extends Host {
  returnTo: string | null;
  query(name: string): Promise<string | undefined>;
}

export function BackToSignIn({ runtime, t, returnTo }: Step): ReactNode {
  return <AddressLink href={viaSignInPath(runtime.settings.paths, returnTo)}>{t("Back to sign-in")}</AddressLink>;
}

/** Sign-in sends someone who is signed in straight on, so this is a way back for them too. */
export function DeadEnd({
  runtime,
  t,
  returnTo,
  title,
  message,
}: Step & { title: string; message: string }): ReactNode {
  return (
    <Card title={title} description={message}>
      <Link className="ft-button" href={viaSignInPath(runtime.settings.paths, returnTo)}>
        {t("Go back")}
      </Link>
    </Card>
  );
}
