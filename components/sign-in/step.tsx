import Link from "next/link";
import type { ReactNode } from "react";
import { signInPath } from "../../lib/next/paths.ts";
import type { Translate } from "../../lib/platform/wording/strings.ts";
import type { Host } from "../screen/screen.ts";
import { Card } from "../ui/layout.tsx";

/** What each step of the sign-in screen is given. */
export interface Step {
  host: Host;
  returnTo: string | null;
  query(name: string): Promise<string | undefined>;
}

export function BackToSignIn({ t, returnTo }: { t: Translate; returnTo: string | null }): ReactNode {
  return <Link href={signInPath(returnTo)}>{t("Back to sign-in")}</Link>;
}

/** Sign-in sends someone who is signed in straight on, so this is a way back for them too. */
export function DeadEnd({
  t,
  title,
  message,
  returnTo,
}: {
  t: Translate;
  title: string;
  message: string;
  returnTo: string | null;
}): ReactNode {
  return (
    <Card title={title} description={message}>
      <Link className="ft-button" href={signInPath(returnTo)}>
        {t("Go back")}
      </Link>
    </Card>
  );
}
