"use client";

import { useOrg, useSession } from "flametrench/react";
import Link from "next/link";
import type { ReactNode } from "react";
import { useCan } from "@/app/use-can";

// The hooks ask again whenever the tab comes back into view, so a new role shows without a reload.
export function YourAccess(): ReactNode {
  const { user } = useSession();
  const { org, membership, error } = useOrg();
  const abilities = {
    "See and create projects": useCan("view", "org", org?.id),
    "Manage people and settings": useCan("manage", "org", org?.id),
    "Delete the organization": useCan("owner", "org", org?.id),
  };
  return (
    <div className="ft-page">
      <div className="ft-heading">
        <h1>Your access</h1>
        <p>
          Signed in as {user?.email}. {org && `Your role in ${org.name ?? "this organization"} is ${membership.role}.`}
        </p>
      </div>
      {error && (
        <p role="alert" className="ft-alert">
          {error.message}
        </p>
      )}
      <ul className="ft-list">
        {Object.entries(abilities).map(([ability, isAllowed]) => (
          <li key={ability} className="ft-row">
            <span className="ft-row-text">{ability}</span>
            {org && <span className="ft-badge">{isAllowed ? "Allowed" : "No"}</span>}
          </li>
        ))}
      </ul>
      <Link href="/help">How sharing works</Link>
    </div>
  );
}
