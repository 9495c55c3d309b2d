import { challengeKind } from "../../platform/challenges.ts";
import { type Context, secondsFromNow } from "../../platform/context/context.ts";
import { sha256 } from "../../platform/oauth/dpop-proof.ts";
import { oauthError, required } from "../../platform/oauth/parameters.ts";
import { hour } from "../../platform/rate-limits.ts";
import type { AuthorizationRequest } from "./authorization-request.ts";
import type { ClientRow } from "./client-rows.ts";
import { type Approval, endForReuse } from "./grants.ts";

type Code = Pick<AuthorizationRequest, "redirectUri" | "codeChallenge" | "nonce" | "dpopJkt"> & {
  approval: Approval;
  goodUntil: number;
};
const codes = challengeKind<Code>("authorization code");

/** Good for a minute, and remembered for an hour so that a late second use is still seen for what it is. */
export function issueCode(
  context: Context,
  { redirectUri, codeChallenge, nonce, dpopJkt }: AuthorizationRequest,
  approval: Approval,
): Promise<string> {
  const goodUntil = secondsFromNow(context, 60).getTime();
  return codes.issue(context, { redirectUri, codeChallenge, nonce, dpopJkt, approval, goodUntil }, hour);
}

/** Someone who has only seen the code changes nothing by trying it. */
export async function redeemCode(
  context: Context,
  client: ClientRow,
  form: URLSearchParams,
  jkt: string | undefined,
): Promise<Code> {
  const refusal = (why: string): Error => oauthError("invalid_grant", why);
  const code = await codes.read(context, required(form, "code"));
  if (code?.approval.clientId !== client.id) throw refusal("This code is unknown.");
  const verifier = required(form, "code_verifier");
  if (!/^[\w.~-]{43,128}$/.test(verifier) || sha256(verifier) !== code.codeChallenge)
    throw refusal("code_verifier does not match the challenge.");
  if (required(form, "redirect_uri") !== code.redirectUri)
    throw refusal("redirect_uri is not the one that the code was sent to.");
  if (code.dpopJkt && code.dpopJkt !== jkt) throw refusal("This code is bound to another DPoP key.");
  if (code.goodUntil > context.settings.now().getTime()) return code;
  await endForReuse(context, code.approval);
  throw refusal("This code has expired.");
}
