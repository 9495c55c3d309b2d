import type { JWTPayload, JWTVerifyGetKey, JWTVerifyOptions } from "jose";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { oauthError } from "./parameters.ts";

export interface AccessClaims extends JWTPayload {
  sub: string;
  jti: string;
  client_id: string;
  scope?: string;
  /** Absent from a service's token. */
  grant_id?: string;
  org_id?: string;
  org_role?: string;
  cnf?: { jkt?: string };
}

export function invalidToken(why: string): FlametrenchError {
  return new FlametrenchError("unauthorized.invalid_token", `This access token ${why}.`);
}

/** The signature, the kind, the issuer, the audience and the time. What jose throws is left to the caller. */
export async function verifyAccessClaims(
  token: string,
  keys: JWTVerifyGetKey,
  expected: JWTVerifyOptions,
): Promise<AccessClaims> {
  const { jwtVerify } = await import("jose");
  const demands = { typ: "at+jwt", algorithms: ["RS256", "ES256"], requiredClaims: ["exp", "sub", "jti", "client_id"] };
  return (await jwtVerify<AccessClaims>(token, keys, { ...expected, ...demands })).payload;
}

export const scopesIn = ({ scope = "" }: AccessClaims): string[] => scope.split(" ").filter(Boolean);

export function readAuthorization(headers: Headers): { token: string; isDpop: boolean } | undefined {
  const [, scheme = "", token] = /^(bearer|dpop) +(\S+)$/i.exec(headers.get("authorization") ?? "") ?? [];
  return token ? { token, isDpop: scheme.toLowerCase() === "dpop" } : undefined;
}

/** A bound token is no bearer token, and an unbound one gains nothing from a proof. `provenKey` accepts the proof. */
export async function requireHolder(
  { cnf }: AccessClaims,
  isDpop: boolean,
  provenKey: () => Promise<string>,
): Promise<void> {
  if (isDpop !== (cnf !== undefined)) throw invalidToken(`must be sent as Authorization: ${cnf ? "DPoP" : "Bearer"}`);
  if (cnf && (await provenKey()) !== cnf.jkt)
    throw oauthError("invalid_dpop_proof", "The DPoP proof is by another key.");
}
