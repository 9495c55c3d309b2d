import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { challengeKind } from "../../platform/challenges.ts";
import type { Context } from "../../platform/context/context.ts";
import { keyedHash } from "../../platform/crypto/secret.ts";
import { type ProofUse, proofMemorySeconds, readDpopProof, replayedProof } from "../../platform/oauth/dpop-proof.ts";

const nonceMs = 5 * 60 * 1000;
const usedProofs = challengeKind<true>("DPoP proof");

/** Derived from the time, so that every node knows it and nobody else does in advance. */
function nonceAt(context: Context, windowsFromNow: number): string {
  return keyedHash(context, "DPoP nonce", [
    String(Math.floor(context.settings.now().getTime() / nonceMs) + windowsFromNow),
  ]);
}

/** Uses the proof up, and gives the thumbprint of its key. */
export async function acceptDpopProof(context: Context, use: ProofUse): Promise<string> {
  const { jkt, id, nonce } = await readDpopProof(use, context.settings.now());
  if (![0, -1, 1].some((offset) => nonceAt(context, offset) === nonce))
    throw new FlametrenchError("oauth.use_dpop_nonce", "Put the nonce from the DPoP-Nonce header in the proof.", {
      details: { dpop_nonce: nonceAt(context, 0) },
    });
  if (!(await usedProofs.claim(context, id, true, proofMemorySeconds))) throw replayedProof();
  return jkt;
}
