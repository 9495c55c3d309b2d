import Link from "next/link";
import type { ReactNode } from "react";
import { lastOrg, visitorOrgs } from "../../lib/next/visitor.ts";
import { hasSlug } from "../../lib/platform/settings/links.ts";
import type { Host } from "../screen/screen.ts";
import { capitalised, orgName } from "../screen/wording.ts";
import { OrgMenu } from "./org-menu.tsx";

/** `current` is a slug or id, by default the one in the URL. Where URLs hold one, each tab stays in its own org. */
export async function OrgSwitcher(
  { runtime, action, t, closed }: Host,
  { current }: { current?: string | undefined },
): Promise<ReactNode> {
  const orgs = await visitorOrgs(runtime);
  if (orgs.length === 0) return null;
  const { paths, basePath } = runtime.settings;
  const named = (name: string) => ({ name, label: t("{name}: switch organization", { name }) });
  return (
    <div className="ft">
      <OrgMenu
        {...{ paths, basePath, action }}
        current={current ?? (hasSlug(paths.org) ? undefined : (await lastOrg(runtime))?.org.id)}
        none={named(t("Organizations"))}
        orgs={orgs.map(({ org, membership }) => ({
          ...named(orgName(t, org)),
          id: org.id,
          slug: org.slug,
          isActive: org.status === "active",
          detail: org.status === "active" ? capitalised(t, membership.role) : t("Suspended"),
        }))}
      >
        {!closed.includes("createOrg") && (
          <>
            <hr />
            <Link href={paths.createOrg}>{t("Create organization")}</Link>
          </>
        )}
      </OrgMenu>
    </div>
  );
}
