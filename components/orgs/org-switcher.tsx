import Link from "next/link";
import type { ReactNode } from "react";
import { orgPath } from "../../lib/next/paths.ts";
import { visitorOrgs } from "../../lib/next/visitor.ts";
import type { Host } from "../screen/screen.ts";
import { capitalised, orgName } from "../screen/wording.ts";
import { Avatar } from "../ui/layout.tsx";
import { Menu } from "../ui/menu.tsx";

/** `current` is the slug or id in the URL. Switching is only a link, so each tab stays in its own org. */
export async function OrgSwitcher(
  { runtime, t }: Host,
  { current }: { current?: string | undefined },
): Promise<ReactNode> {
  const orgs = await visitorOrgs(runtime);
  if (orgs.length === 0) return null;
  const shown = orgs.find(({ org }) => org.slug === current || org.id === current)?.org;
  const name = shown ? orgName(t, shown) : t("Organizations");
  return (
    <div className="ft">
      <Menu
        label={t("{name}: switch organization", { name })}
        align="start"
        summary={
          <>
            {shown && <Avatar name={name} shape="square" />}
            <span className="ft-truncate">{name}</span>
            <span className="ft-chevron" />
          </>
        }
      >
        {orgs.map(({ org, membership }) =>
          org.status === "active" ? (
            // A page load, which the middleware can tell from a prefetch, and so remembers as the last org.
            <a key={org.id} href={runtime.settings.basePath + orgPath(org)} aria-current={org === shown || undefined}>
              <Avatar name={orgName(t, org)} shape="square" />
              <span className="ft-truncate">{orgName(t, org)}</span>
              <small>{capitalised(t, membership.role)}</small>
            </a>
          ) : (
            <p key={org.id}>
              <span className="ft-truncate">{orgName(t, org)}</span>
              <small>{t("Suspended")}</small>
            </p>
          ),
        )}
        <hr />
        <Link href="/new-org">{t("Create organization")}</Link>
      </Menu>
    </div>
  );
}
