"use client";

import Link from "next/link";
import { usePathname, useRouter } from "next/navigation";
import { type ReactNode, useEffect, useState } from "react";
import { withQuery } from "../../lib/input/return-path.ts";
import { hasSlug, orgInPath, withOrg } from "../../lib/platform/settings/links.ts";
import type { Paths } from "../../lib/platform/settings/paths.ts";
import { Form } from "../ui/form.tsx";
import type { FormAction } from "../ui/form-state.ts";
import { Avatar } from "../ui/layout.tsx";
import { Menu } from "../ui/menu.tsx";

/** A part of what `GET /me/orgs` gives. */
interface Listed {
  org: { id: string; name: string | null; slug: string | null; status: string };
  membership: { role: string };
}

interface OrgMenuProps {
  orgs: Listed[];
  /** Set where the user has more orgs than these. */
  searchUrl: string | undefined;
  current: string | undefined;
  /** The org that the server found for the page that it rendered this on. The handle may be a former slug. */
  resolved: { handle: string | undefined; orgId: string | undefined };
  words: Record<"none" | "switching" | "unnamed" | "suspended" | "search" | "noMatch" | "all", string> & {
    roles: Record<string, string>;
  };
  paths: Paths;
  basePath: string;
  action: FormAction;
  children: ReactNode;
}

const pauseMs = 150;

/** Undefined while nothing is typed, and where the search fails. */
function useMatches(searchUrl: string | undefined, query: string): Listed[] | undefined {
  const [matches, setMatches] = useState<Listed[]>();
  useEffect(() => {
    if (!searchUrl || !query) return setMatches(undefined);
    const controller = new AbortController();
    const timer = setTimeout(async () => {
      const answer = await fetch(withQuery(searchUrl, { query, limit: "10" }), { signal: controller.signal })
        .then((response) => response.json())
        .catch(() => ({}));
      if (!controller.signal.aborted) setMatches(answer.orgs);
    }, pauseMs);
    return () => {
      clearTimeout(timer);
      controller.abort();
    };
  }, [searchUrl, query]);
  return matches;
}

/** For when a link has led into an org that the menu does not list. */
function RefreshOnce(): ReactNode {
  const router = useRouter();
  useEffect(() => router.refresh(), [router]);
  return null;
}

/** It reads the URL in the browser, since a layout is not rendered again on a navigation. */
export function OrgMenu(props: OrgMenuProps): ReactNode {
  const { orgs, searchUrl, current, resolved, words, paths, basePath, action, children } = props;
  const pathname = usePathname();
  const [query, setQuery] = useState("");
  const matches = useMatches(searchUrl, query);
  const inUrl = current ?? orgInPath(paths, pathname ?? "");
  const handle = inUrl === resolved.handle ? resolved.orgId : inUrl;
  const shown = orgs.find(({ org }) => org.slug === handle || org.id === handle)?.org;

  const nameOf = (org: Listed["org"]): string => org.name?.trim() || org.slug || words.unnamed;
  const name = shown ? nameOf(shown) : words.none;
  return (
    <Menu
      label={words.switching.replace("{name}", () => name)}
      align="start"
      summary={
        <>
          {shown && <Avatar name={name} shape="square" />}
          <span className="ft-truncate">{name}</span>
          <span className="ft-chevron" />
        </>
      }
    >
      {searchUrl && (
        <form action={basePath + paths.signInSteps} className="ft-field" data-stays-open>
          <input type="hidden" name="step" value="orgs" />
          <input
            type="search"
            name="orgs.query"
            className="ft-input"
            aria-label={words.search}
            placeholder={words.search}
            autoComplete="off"
            maxLength={200}
            onChange={({ target }) => setQuery(target.value.trim())}
          />
        </form>
      )}
      {(matches ?? orgs).map(({ org, membership }) => {
        const isActive = org.status === "active";
        const item = (
          <>
            {isActive && <Avatar name={nameOf(org)} shape="square" />}
            <span className="ft-truncate">{nameOf(org)}</span>
            <small>{isActive ? words.roles[membership.role] : words.suspended}</small>
          </>
        );
        if (!isActive) return <p key={org.id}>{item}</p>;
        const isShown = org.id === shown?.id || undefined;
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
      {searchUrl && (
        <>
          {handle && !shown && <RefreshOnce key={handle} />}
          <div aria-live="polite">{matches?.length === 0 && <p>{words.noMatch}</p>}</div>
          <Link href={withQuery(paths.signInSteps, { step: "orgs", "orgs.query": query })} prefetch={false}>
            {words.all}
          </Link>
        </>
      )}
      {children}
    </Menu>
  );
}
