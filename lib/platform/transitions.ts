import type { ErrorCode } from "../errors/codes.ts";
import { FlametrenchError } from "../errors/flametrench-error.ts";
import type { Status } from "../input/fields.ts";

type Kind = "user" | "credential" | "factor" | "org" | "membership";

/** The verb for reaching each status, as audit actions spell it. */
export const transitionVerb = { active: "reinstate", suspended: "suspend", revoked: "revoke" } as const;

const alreadySuspended: Partial<Record<Kind, ErrorCode>> = {
  credential: "precondition.cred_not_active",
  membership: "precondition.mem_not_active",
};

export function requireNotRevoked(kind: Kind, status: Status): void {
  if (status === "revoked")
    throw new FlametrenchError("conflict.already_terminal", `This ${kind} is revoked, and that is final.`);
}

/** Records go `active ⇄ suspended → revoked`. */
export function requireTransition(kind: Kind, from: Status, to: Status): void {
  requireNotRevoked(kind, from);
  if (from !== to) return;
  const code = (from === "suspended" && alreadySuspended[kind]) || "precondition.invalid_transition";
  throw new FlametrenchError(code, `This ${kind} is already ${from}.`);
}
