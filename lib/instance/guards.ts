import { Check, check } from "../authorization/engine/check.ts";
import { OpaqueId, type SubjectRef, userSubject, visitor } from "../authorization/model/names.ts";
import { parseInput } from "../input/parse-input.ts";
import type { Context } from "../platform/context/context.ts";
import type { SignedIn, User } from "../platform/principal/signed-in.ts";

/** Holds no secret, so it may be passed to a client component. */
export interface CurrentUser extends User {
  /** Unless `emailVerified`, they only typed it, and it may be someone else's. */
  email: string | null;
  emailVerified: boolean;
  sessionId: string;
  /** Set while an operator acts as this user: their id, or "operator" for the admin token. */
  actedBy: string | null;
}

/** A whole number stands for its digits. */
export type ObjectId = string | number | bigint;

export function toCurrentUser({ user, session, email, emailVerified, actedBy }: SignedIn): CurrentUser {
  return { ...user, email, emailVerified, sessionId: session.id, actedBy };
}

export function subjectOf(signedIn: SignedIn | null): SubjectRef {
  return signedIn ? userSubject(signedIn.user.id) : visitor;
}

export async function holds(
  context: Context,
  signedIn: SignedIn | null,
  relation: string | readonly string[],
  objectType: string,
  id: unknown,
): Promise<boolean> {
  const objectId = typeof id === "bigint" || Number.isSafeInteger(id) ? String(id) : id;
  // Ids come from URLs and forms. One that no tuple could hold is denied, and is no error.
  if (!OpaqueId.safeParse(objectId).success) return false;
  return check(
    context,
    parseInput(Check, { ...subjectOf(signedIn), relations: [relation].flat(), objectType, objectId }),
  );
}
