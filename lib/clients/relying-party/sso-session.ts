import { createHash } from "node:crypto";
import { type Configuration, tokenIntrospection } from "openid-client";
import { issuerUnavailable } from "../../platform/oauth/discover-issuer.ts";

/** As they were at sign-in. Holds no secret, so it may be passed to a client component. */
export interface SsoUser {
  id: string;
  displayName: string | null;
  /** Unless `emailVerified`, they only typed it, and it may be someone else's. */
  email: string | null;
  emailVerified: boolean;
  sessionId: string;
}

/** What the cookie holds. The refresh token is never spent: the provider is only asked whether it still stands. */
export interface SsoSession {
  user: SsoUser;
  refreshToken: string;
  idToken: string;
}

const trustedMs = 60_000;
type Answer = { sessionId: string; until: number; isActive: Promise<boolean> };
// Next.js evaluates this module once per bundle, and the pages must see what the route handler forgets.
const key = Symbol.for("flametrench.sso");
const globals = globalThis as { [key]?: Map<string, Answer> };
globals[key] ??= new Map();
const answers = globals[key];

/** Remembered for a minute, so a node that a logout notice missed is behind by no more. An outage throws. */
export function isActive(configuration: Configuration, { user, refreshToken }: SsoSession): Promise<boolean> {
  for (const [name, { until }] of answers) {
    if (until > Date.now()) break;
    answers.delete(name);
  }
  const name = createHash("sha256").update(refreshToken).digest("hex");
  const answer = answers.get(name) ?? {
    sessionId: user.sessionId,
    until: Date.now() + trustedMs,
    isActive: tokenIntrospection(configuration, refreshToken).then(
      ({ active }) => active,
      (error: unknown) => {
        answers.delete(name);
        throw issuerUnavailable(error);
      },
    ),
  };
  answers.set(name, answer);
  return answer.isActive;
}

export function forgetSession(sessionId: unknown): void {
  for (const [name, answer] of answers) if (answer.sessionId === sessionId) answers.delete(name);
}
