import { createHash } from "node:crypto";
import { oauthError } from "./parameters.ts";

export const dpopAlgorithms = ["ES256", "ES384", "RS256", "PS256", "Ed25519", "EdDSA"];
const skewSeconds = 300;
/** A proof is good for less than this long, so its id need be remembered no longer. */
export const proofMemorySeconds = 2 * skewSeconds + 1;

export const sha256 = (text: string): string => createHash("sha256").update(text).digest("base64url");

/** The request that a proof came with. */
export interface ProofUse {
  proof: string | null;
  method: string;
  url: string;
  accessToken?: string;
}

const withoutQuery = (url: unknown): string | undefined =>
  typeof url === "string" && URL.canParse(url) ? new URL(url).href.replace(/[?#].*/, "") : undefined;

/** RFC 9449, 4.3, but for the nonce and the replay, which need a memory. `id` names this proof in it. */
export async function readDpopProof(use: ProofUse, now: Date): Promise<{ jkt: string; id: string; nonce: unknown }> {
  const refusal = (why: string): Error => oauthError("invalid_dpop_proof", `The DPoP proof ${why}.`);
  if (!use.proof) throw refusal("is missing");
  const { calculateJwkThumbprint, EmbeddedJWK, jwtVerify } = await import("jose");
  const { payload, protectedHeader } = await jwtVerify(use.proof, EmbeddedJWK, {
    typ: "dpop+jwt",
    algorithms: dpopAlgorithms,
    currentDate: now,
  }).catch(() => Promise.reject(refusal("is malformed, or its signature is wrong")));

  if (typeof payload.jti !== "string" || !payload.jti) throw refusal("has no jti");
  if (!(Math.abs(now.getTime() / 1000 - Number(payload.iat)) <= skewSeconds)) throw refusal("was not made just now");
  if (payload.htm !== use.method || withoutQuery(payload.htu) !== withoutQuery(use.url))
    throw refusal("is for another method or address");
  if (use.accessToken && payload.ath !== sha256(use.accessToken)) throw refusal("is for another access token");
  const jkt = await calculateJwkThumbprint(protectedHeader.jwk ?? {});
  return { jkt, id: sha256(`${jkt} ${payload.jti}`), nonce: payload.nonce };
}

export const replayedProof = (): Error => oauthError("invalid_dpop_proof", "The DPoP proof was used before.");
