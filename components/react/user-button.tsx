"use client";

import Link from "next/link";
import { useRouter } from "next/navigation";
import { type ReactNode, useState } from "react";
import { Avatar } from "../ui/layout.tsx";
import { Menu } from "../ui/menu.tsx";
import { useText } from "../ui/text.tsx";
import { usePaths, useSnapshot } from "./provider.tsx";
import { useSession } from "./use-session.ts";

/** The user's menu, and nothing for anyone else. Links and buttons as children become more items. */
export function UserButton({ children }: { children?: ReactNode }): ReactNode {
  const { user, signOut } = useSession();
  const { store } = useSnapshot();
  const paths = usePaths();
  const router = useRouter();
  const t = useText();
  const [progress, setProgress] = useState<"idle" | "pending" | "failed">("idle");
  if (!user) return null;

  async function leave(): Promise<void> {
    if (progress === "pending") return;
    setProgress("pending");
    try {
      await signOut();
      setProgress("idle");
      // By default the page stays, and sends the visitor to sign in if it is guarded.
      if (paths.afterSignOut !== paths.signIn) router.push(paths.afterSignOut);
      router.refresh();
    } catch {
      setProgress("failed");
    }
  }

  const name = user.displayName?.trim() || user.email || t("Unnamed user");
  return (
    <div className="ft">
      {user.actedBy && (
        <div role="status" className="ft-acting">
          <span>
            {t("You are acting as {name}. Every change is recorded.").replace("{name}", () => user.email ?? name)}
          </span>
          <button
            type="button"
            className="ft-button"
            onClick={() => store.client.stopActing().finally(() => location.reload())}
          >
            {t("Stop acting")}
          </button>
        </div>
      )}
      <Menu label={t("Account menu")} summary={<Avatar name={name} />}>
        <p>
          <span className="ft-truncate">{user.email ?? name}</span>
        </p>
        <hr />
        <Link href={paths.account}>{t("Account")}</Link>
        {children}
        <button type="button" data-stays-open aria-disabled={progress === "pending"} onClick={leave}>
          {t("Sign out")}
        </button>
        {progress === "failed" && (
          <p role="alert" className="ft-alert">
            {t("You are still signed in. Try again in a moment.")}
          </p>
        )}
      </Menu>
    </div>
  );
}
