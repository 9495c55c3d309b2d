import { FlametrenchError } from "../../errors/flametrench-error.ts";
import type { Pat } from "../../features/access-tokens/pats.ts";
import type { Delegation } from "../../features/oauth-provider/verify-access-token.ts";
import type { Share } from "../../features/shares/shares.ts";
import { isOperator } from "../../identity/sessions/operators.ts";
import type { SignedIn } from "../../identity/sessions/verify-session.ts";
import type { User } from "../../identity/users/users.ts";
import type { Actor, Context } from "../context/context.ts";

export interface Caller {
  /** Whoever a session or an access token stands for. */
  user: User | null;
  signedIn: SignedIn | null;
  /** The operator's token, which is no user, or an operator's session. */
  operator: boolean;
  pat?: Pat;
  share?: Share;
  /** An OAuth access token: a client's for `user`, or with no user a service's own. */
  delegation?: Delegation;
}

export const anonymous: Caller = { user: null, signedIn: null, operator: false };
export const operatorToken: Caller = { ...anonymous, operator: true };

export async function sessionCaller(context: Context, signedIn: SignedIn): Promise<Caller> {
  return {
    user: signedIn.user,
    signedIn,
    operator: !signedIn.actedBy && (await isOperator(context, signedIn.user.id)),
  };
}

export function actorOf({ user, signedIn, operator, pat, share, delegation }: Caller): Actor {
  if (user && delegation?.sesId)
    return {
      kind: "session",
      usrId: user.id,
      sessionId: delegation.sesId,
      isCaller: true,
      clientId: delegation.clientId,
    };
  if (share) return { kind: "share", usrId: null, shareId: share.id };
  if (pat) return { kind: "pat", usrId: pat.usrId, patId: pat.id };
  if (signedIn)
    return {
      kind: "session",
      usrId: signedIn.user.id,
      sessionId: signedIn.session.id,
      isCaller: true,
      actedBy: signedIn.actedBy,
    };
  return { kind: "system", usrId: null, systemId: operator ? "operator" : "anonymous" };
}

export function signInRequired(): FlametrenchError {
  return new FlametrenchError("unauthorized.invalid_token", "Sign in, or send a token as Authorization: Bearer.");
}

function needsSession({ operator, user }: Caller): FlametrenchError {
  return operator || user
    ? new FlametrenchError("forbidden", "This needs a user's session, which this token is not.")
    : signInRequired();
}

export function requireSignedIn(caller: Caller): SignedIn {
  if (!caller.signedIn) throw needsSession(caller);
  return caller.signedIn;
}

export function usrIdOf(caller: Caller): string {
  if (!caller.user) throw needsSession(caller);
  return caller.user.id;
}
