"use client";

import { usePathname } from "next/navigation";
import type { ReactNode } from "react";
import { hasSlug, orgInPath, withOrg } from "../../lib/platform/settings/links.ts";
import type { Paths } from "../../lib/platform/settings/paths.ts";
import { Form } from "../ui/form.tsx";
import type { FormAction } from "../ui/form-state.ts";
import { Avatar } from "../ui/layout.tsx";
import { Menu } from "../ui/menu.tsx";

interface Wording {
  name: string;
  label: string;
}

interface OrgMenuProps {
  orgs: (Wording & { id: string; slug: string | null; isActive: boolean; detail: string })[];
  /** For a page of no org. */
  none: Wording;
  current: string | undefined;
  paths: Paths;
  basePath: string;
  action: FormAction;
  children: ReactNode;
}

/** It reads the URL in the browser, since a layout is not rendered again on a navigation. */
export function OrgMenu({ orgs, none, current, paths, basePath, action, children }: OrgMenuProps): ReactNode {
  const pathname = usePathname();
  const handle = current ?? orgInPath(paths, pathname ?? "");
  const shown = orgs.find(({ id, slug }) => slug === handle || id === handle);
  const { name, label } = shown ?? none;
  return (
    <Menu
      label={label}
      align="start"
      summary={
        <>
          {shown && <Avatar name={name} shape="square" />}
          <span className="ft-truncate">{name}</span>
          <span className="ft-chevron" />
        </>
      }
    >
      {orgs.map((org) => {
        const item = (
          <>
            {org.isActive && <Avatar name={org.name} shape="square" />}
            <span className="ft-truncate">{org.name}</span>
            <small>{org.detail}</small>
          </>
        );
        if (!org.isActive) return <p key={org.id}>{item}</p>;
        const isShown = org === shown || undefined;
        return hasSlug(paths.org) ? (
          // A page load, which the middleware can tell from a prefetch, and so remembers as the last org.
          <a key={org.id} href={basePath + withOrg(paths.org, org)} aria-current={isShown}>
            {item}
          </a>
        ) : (
          <Form key={org.id} action={action} hidden={{ intent: "switchOrg", org_id: org.id }} className="ft-inline">
            <button type="submit" aria-current={isShown}>
              {item}
            </button>
          </Form>
        );
      })}
      {children}
    </Menu>
  );
}
