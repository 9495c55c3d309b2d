import { randomUUID } from "node:crypto";
import { isIP } from "node:net";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { verifyPatToken } from "../../features/access-tokens/pats.ts";
import { verifyAccessToken } from "../../features/oauth-provider/verify-access-token.ts";
import { verifyShareToken } from "../../features/shares/shares.ts";
import { type SignedIn, verifySession } from "../../identity/sessions/verify-session.ts";
import { hashToken, tokenMatches } from "../../ids/tokens.ts";
import type { Client, Context } from "../../platform/context/context.ts";
import { readAuthorization } from "../../platform/oauth/access-token-format.ts";
import type { ProofUse } from "../../platform/oauth/dpop-proof.ts";
import { anonymous, type Caller, operatorToken, sessionCaller } from "../../platform/operations/caller.ts";
import type { AccessRule } from "../../platform/operations/operation.ts";
import { readCookie } from "../../platform/settings/cookies.ts";
import { issuerOf, pathInApi, type Settings } from "../../platform/settings/settings.ts";
import { foreignOrigin, requestSource } from "./same-origin.ts";

export interface Presented {
  token: string;
  viaCookie: boolean;
  /** Set where the scheme is DPoP. */
  dpop?: ProofUse;
}

/** The address is our public one, which is what the client saw, whatever a proxy has made of it. */
export function proofUse(settings: Settings, { headers, method, url }: Request): ProofUse {
  return { proof: headers.get("dpop"), method, url: issuerOf(settings) + pathInApi(settings, new URL(url).pathname) };
}

/** A bearer wins over the cookie. Another scheme, such as a proxy's Basic, is none of our business. */
export function presentedToken(
  context: Pick<Context, "settings">,
  request: Request,
  session: AccessRule<unknown>["session"],
): Presented | null {
  const sent = readAuthorization(request.headers);
  if (sent)
    return { token: sent.token, viaCookie: false, ...(sent.isDpop && { dpop: proofUse(context.settings, request) }) };
  if (session === "ignored") return null;
  const cookie =
    readCookie(context.settings, request.headers, "acting") ?? readCookie(context.settings, request.headers);
  if (!cookie) return null;
  const isRead = request.method === "GET" || request.method === "HEAD";
  if (!isRead && requestSource(context.settings, request) !== "own") throw foreignOrigin();
  return { token: cookie, viaCookie: true };
}

export async function authenticate(
  context: Context,
  presented: Presented | null,
  session: AccessRule<unknown>["session"],
): Promise<Caller> {
  if (!presented) return anonymous;
  const { token, viaCookie } = presented;
  const { adminToken } = context.settings;
  if (!viaCookie && adminToken && tokenMatches(token, hashToken(adminToken))) return operatorToken;
  try {
    const caller = await callerBehind(context, presented);
    if ((caller.share || caller.delegation) && session !== "required") return anonymous;
    return session === "ignored" && !caller.operator ? anonymous : caller;
  } catch (error) {
    // A stale token must not keep anyone from signing in again, or out.
    if (session !== "required" && isSignedOut(error)) return anonymous;
    throw error;
  }
}

/** By its prefix alone. A token is never tried as another kind. */
export function kindOfBearer(token: string): "pat" | "share" | "session" {
  return token.startsWith("pat_") ? "pat" : token.startsWith("shr_") ? "share" : "session";
}

async function callerBehind(context: Context, { token, viaCookie, dpop }: Presented): Promise<Caller> {
  // A JWT stands for its session at one remove. A session's own token is hex.
  if (dpop || (!viaCookie && /^eyJ[\w-]*\./.test(token)))
    return { ...anonymous, ...(await verifyAccessToken(context, token, dpop)) };
  switch (viaCookie ? "session" : kindOfBearer(token)) {
    case "pat":
      return { ...anonymous, ...(await verifyPatToken(context, { token })) };
    case "share":
      return { ...anonymous, share: await verifyShareToken(context, { token, consume: false }) };
    case "session":
      return sessionCaller(context, await verifySession(context, token, { extend: viaCookie }));
  }
}

/** False for an outage, which is never "signed out". */
export function isSignedOut(error: unknown): boolean {
  return error instanceof FlametrenchError && error.status === 401;
}

/** Null for an ended or unknown session. An outage throws: it is never "signed out". */
export function liveSession(context: Context, token: string, extend: boolean): Promise<SignedIn | null> {
  return verifySession(context, token, { extend }).catch((error: unknown) => {
    if (isSignedOut(error)) return null;
    throw error;
  });
}

export function describeClient(settings: Settings, headers: Headers, peerIp = ""): Client {
  // Each of our proxies appends one hop. Those before them are the client's word.
  const hops = settings.trustedProxies === 0 ? [] : (headers.get("x-forwarded-for")?.split(",") ?? []);
  const hop = hops.slice(-settings.trustedProxies)[0]?.trim() || peerIp;
  // Some proxies add the port.
  const ip = /^\[(.+)\](:\d+)?$/.exec(hop)?.[1] ?? hop.replace(/^([\d.]+):\d+$/, "$1");
  return {
    requestId: randomUUID(),
    ip: isIP(ip) ? ip : null,
    browserMark: readCookie(settings, headers, "browser"),
    userAgent: headers.get("user-agent")?.slice(0, 256) ?? null,
    headers,
  };
}
