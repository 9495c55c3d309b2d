"use client";

import type { ReactNode } from "react";
import { useText } from "./text.tsx";
import { type Suggestion, TypeAhead, type TypeAheadProps } from "./type-ahead.tsx";

interface Props extends Omit<TypeAheadProps, "suggest"> {
  /** The org's address in the API. */
  orgUrl: string;
  withGroups: boolean;
  /** Values that are not offered. */
  except: string[];
}

interface PersonOnWire {
  membership: { usr_id: string; status: string };
  display_name: string | null;
  email: string | null;
}

export function PeopleTypeAhead({ orgUrl, withGroups, except, ...field }: Props): ReactNode {
  const t = useText();
  async function suggest(query: string, signal: AbortSignal): Promise<Suggestion[]> {
    async function list<Row>(path: string, limit: number): Promise<Row[]> {
      const search = new URLSearchParams({ query, order: "name", limit: String(limit) });
      const response = await fetch(`${orgUrl}/${path}?${search}`, { signal });
      if (!response.ok) throw new Error(String(response.status));
      return (await response.json()).data;
    }
    const [people, groups] = await Promise.all([
      list<PersonOnWire>("people", 20),
      withGroups ? list<{ id: string; name: string }>("groups", 4) : [],
    ]);
    return [
      ...people.map(({ membership, display_name, email }) => ({
        value: `usr ${membership.usr_id}`,
        label: display_name?.trim() || email || t("Unnamed user"),
        // Anyone can take a colleague's name.
        detail:
          [display_name?.trim() && email, membership.status === "suspended" && t("Suspended")]
            .filter(Boolean)
            .join(" · ") || null,
      })),
      ...groups.map(({ id, name }) => ({ value: `grp ${id}`, label: name, detail: t("group") })),
    ].filter(({ value }) => !except.includes(value));
  }
  return <TypeAhead {...field} suggest={suggest} />;
}
