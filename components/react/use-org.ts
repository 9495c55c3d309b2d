"use client";

import { usePathname } from "next/navigation";
import type { OutputOf } from "../../lib/clients/api/methods.ts";
import type { FlametrenchError } from "../../lib/errors/flametrench-error.ts";
import { useKeyedResult } from "../ui/use-keyed-result.ts";
import { useSnapshot } from "./provider.tsx";

export type OrgState = (
  | ({ status: "member" } & OutputOf<"listMyOrgs">["orgs"][number])
  | { status: "loading" | "none" | "unavailable"; org: null; membership: null }
) & { error: FlametrenchError | null };

function without(status: "loading" | "none" | "unavailable", error: FlametrenchError | null = null): OrgState {
  return { status, org: null, membership: null, error };
}

/** The active org in the URL `/orgs/[slug]`, or the one with this slug or id, and the user's membership in it. */
export function useOrg(slugOrId?: string): OrgState {
  const pathname = usePathname();
  const handle = slugOrId ?? /^\/orgs\/([^/]+)/.exec(pathname ?? "")?.[1];
  const { user, error, round, store } = useSnapshot();
  const find = (): Promise<OrgState> =>
    store
      .orgs()
      .then(({ orgs }): OrgState => {
        const match = orgs.find(({ org }) => org.status === "active" && (org.slug === handle || org.id === handle));
        return match ? { status: "member", ...match, error: null } : without("none");
      })
      .catch((failure: FlametrenchError) =>
        failure.status === 401 ? without("none") : without("unavailable", failure),
      );
  const found = useKeyedResult(user && handle && `${user.id} ${handle}`, find, [store, round]);

  if (!handle || user === null) return without("none");
  if (!user && error) return without("unavailable", error);
  return found ?? without("loading");
}
