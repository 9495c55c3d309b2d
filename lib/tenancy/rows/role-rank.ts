import { FlametrenchError } from "../../errors/flametrench-error.ts";
import type { Role } from "../../input/fields.ts";

export function isAdminRole(role: Role): boolean {
  return role === "owner" || role === "admin";
}

/** Owners and admins grant and change roles, and never one above their own. */
export function mayHandleRole(own: Role, other: Role): boolean {
  return own === "owner" || (own === "admin" && other !== "owner");
}

export function requireMayHandleRole(own: Role, other: Role): void {
  if (!mayHandleRole(own, other))
    throw new FlametrenchError("forbidden.role_hierarchy", "You cannot grant or change a role above your own.");
}

// The model says what the last four may do, so no change among them is known to be a step up.
const rankOf = (role: Role): number => ["admin", "owner"].indexOf(role);

export function isDemotion(from: Role, to: Role): boolean {
  return from !== to && rankOf(to) <= rankOf(from);
}
